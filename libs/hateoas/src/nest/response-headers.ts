/** Node's and Express's responses have `setHeader`; Fastify's reply has `header`. */
interface HttpResponse {
  getHeader(name: string): string | number | string[] | undefined;
  setHeader?(name: string, value: string): unknown;
  header?(name: string, value: string): unknown;
}

export function getResponseHeader(response: unknown, name: string): string | undefined {
  const value = (response as HttpResponse).getHeader(name);
  return Array.isArray(value) ? value.join(', ') : value?.toString();
}

export function setResponseHeader(response: unknown, name: string, value: string): void {
  const target = response as HttpResponse;
  if (target.setHeader) target.setHeader(name, value);
  else target.header!(name, value);
}

export function addVary(response: unknown, header: string): void {
  const current = getResponseHeader(response, 'Vary');
  const listed = current?.split(',').map((name) => name.trim().toLowerCase());
  if (listed?.includes('*') || listed?.includes(header.toLowerCase())) return;
  setResponseHeader(response, 'Vary', current ? `${current}, ${header}` : header);
}

/** Nest has set the route's status before the handler runs, so this one stands. */
export function setResponseStatus(response: unknown, status: number): void {
  (response as { statusCode: number }).statusCode = status;
}
