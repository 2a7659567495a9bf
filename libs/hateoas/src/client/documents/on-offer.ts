/** The end of an error's message. */
export function onOffer(names: readonly string[]): string {
  return `On offer: ${names.join(', ') || '(nothing)'}.`;
}
