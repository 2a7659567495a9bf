/** Whether a `Content-Type` is JSON, such as `application/hal+json; charset=utf-8`. */
export function isJsonType(contentType: string): boolean {
  return /[/+]json\s*(?:;|$)/i.test(contentType);
}
