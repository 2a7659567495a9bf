export enum OrderStatus {
  Pending = 'pending',
  Paid = 'paid',
  Cancelled = 'cancelled',
  Refunded = 'refunded',
}

/** The one place that says what an order allows. The service enforces it and the assembler shows it. */
export const TRANSITIONS = {
  update: { from: OrderStatus.Pending, to: OrderStatus.Pending },
  pay: { from: OrderStatus.Pending, to: OrderStatus.Paid },
  cancel: { from: OrderStatus.Pending, to: OrderStatus.Cancelled },
  refund: { from: OrderStatus.Paid, to: OrderStatus.Refunded },
};

export type Transition = keyof typeof TRANSITIONS;

export function allows(order: { status: OrderStatus }, transition: Transition): boolean {
  return order.status === TRANSITIONS[transition].from;
}
