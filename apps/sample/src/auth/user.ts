export type Role = 'customer' | 'admin';

export interface User {
  readonly role: Role;
  readonly customerId?: number;
}

export interface ShopRequest {
  readonly headers: { authorization?: string };
  readonly params: Record<string, string | undefined>;
  user?: User;
}
