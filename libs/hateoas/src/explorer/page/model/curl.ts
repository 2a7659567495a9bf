import type { OutgoingRequest } from '../../../client/http/transport.js';

/** Inside single quotes a POSIX shell expands nothing. */
function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

export function toCurl(
  { method, url, contentType, body }: OutgoingRequest,
  headers: Record<string, string>,
): string {
  const { 'content-type': _unsent, ...others } = headers;
  const all = { ...others, ...(contentType && { 'content-type': contentType }) };
  // These options never read a value that starts with @ as a file name.
  const data =
    typeof body === 'string'
      ? [`--data-raw ${quoted(body)}`]
      : [...(body ?? [])].map(([name, value]) =>
          typeof value === 'string'
            ? `--form-string ${quoted(`${name}=${value}`)}`
            : `--form ${quoted(`${name}=@${JSON.stringify(value.name)}`)}`,
        );
  return [
    `curl --globoff${method === 'GET' ? '' : method === 'HEAD' ? ' --head' : ` -X ${quoted(method)}`} ${quoted(url)}`,
    ...Object.entries(all).map(([name, value]) => `-H ${quoted(`${name}: ${value}`)}`),
    ...data,
  ].join(' \\\n  ');
}
