/** What the user has chosen for every request. */
export const settings = { accept: '', headers: '' };

/** With `accept`. It throws on a line that is no header. */
export function requestHeaders(): Record<string, string> {
  const headers = new Map([['accept', settings.accept]]);
  for (const [index, line] of settings.headers.split('\n').entries()) {
    const [, name, value = ''] = /^\s*([\w!#$%&'*+.^`|~-]+)\s*:([\t -\xff]*)$/.exec(line.trimEnd()) ?? [];
    if (name) headers.set(name.toLowerCase(), value.trim());
    else if (line.trim())
      throw new Error(`Line ${index + 1} of the request headers is not of the form "Name: value".`);
  }
  return Object.fromEntries(headers);
}
