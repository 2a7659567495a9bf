/** Something a client may send, made by `afford` and attached with `link.andAffordance`. */
export interface Affordance {
  readonly name: string;
  readonly method: string;
}
