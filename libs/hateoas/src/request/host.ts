const HOST = /^([\w-]+(?:\.[\w-]+)*\.?|\[[\da-f:.]+\])(?::(\d{1,5}))?$/i;
const MAX_HOST_LENGTH = 261;

export interface Host {
  /** In lower case. */
  readonly name: string;
  readonly port: number | undefined;
}

// Most requests have the host of the one before.
let last: { readonly text: string; readonly host: Host | undefined } | undefined;

/** Reads `name` or `name:port`, and gives `undefined` for anything else. */
export function parseHost(text: string): Host | undefined {
  if (last?.text !== text) last = { text, host: readHost(text) };
  return last.host;
}

function readHost(text: string): Host | undefined {
  const [, name, port] = (text.length <= MAX_HOST_LENGTH && HOST.exec(text)) || [];
  if (name === undefined || !URL.canParse(`http://${text}`) || Number(port) === 0) return undefined;
  return { name: name.toLowerCase(), port: port === undefined ? undefined : Number(port) };
}

/** An entry with no port allows every port, and `*.example.com` allows every subdomain. */
export function isAllowedHost(text: string, allowed: readonly string[], defaultPort?: number): boolean {
  const host = parseHost(text);
  if (!host) return false;
  return allowed.some((entry) => {
    const isWildcard = entry.startsWith('*.');
    const { name, port } = parseHost(isWildcard ? entry.slice(2) : entry)!;
    const nameFits = isWildcard ? host.name.endsWith(`.${name}`) : host.name === name;
    return nameFits && (port === undefined || port === (host.port ?? defaultPort));
  });
}
