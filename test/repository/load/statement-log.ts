import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** The length of the client's next message, and the statement in it, if any. */
const READERS: Record<string, (bytes: Buffer, isFirst: boolean) => [length: number, text?: string]> = {
  postgres(bytes, isFirst) {
    if (isFirst) return [bytes.readInt32BE(0)];
    const length = bytes.readInt32BE(1) + 1;
    // A simple query, or one to parse, after its name.
    const at = { Q: 0, P: 1 }[String.fromCharCode(bytes[0]!)];
    return [length, at === undefined ? undefined : bytes.toString('utf8', 5, length).split('\0')[at]];
  },
  mariadb(bytes) {
    const length = bytes.readUIntLE(0, 3) + 4;
    // A query, or the values of a prepared one.
    const isStatement = bytes[3] === 0 && [0x03, 0x17].includes(bytes[4]!);
    return [length, isStatement ? bytes.toString('utf8', 5, length) : undefined];
  },
};

/** A loopback proxy that notes each statement on its way to the server. Prisma's own log leaves some out. */
export async function logStatements(type: string, serverPort: number) {
  const statements: string[] = [];
  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connect({ host: '127.0.0.1', port: serverPort, noDelay: true });
    let [rest, isFirst] = [Buffer.alloc(0), true];
    client.on('data', (chunk: Buffer) => {
      for (rest = Buffer.concat([rest, chunk]); rest.length >= 5; isFirst = false) {
        const [length, text] = READERS[type]!(rest, isFirst);
        if (rest.length < length) break;
        if (text) statements.push(text);
        rest = rest.subarray(length);
      }
    });
    client.on('error', () => server.destroy()).pipe(server);
    server.on('error', () => client.destroy()).pipe(client);
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  return { statements, port: (proxy.address() as any).port as number, close: () => proxy.close() };
}
