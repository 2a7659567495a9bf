import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findExecutable } from './executables.js';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as any;
  await once(server.close(), 'close');
  return port as number;
}

/** Runs a server in a temporary folder until `stop`, and waits for the line that says it is ready. */
export async function startServer(
  command: string,
  argsFor: (folder: string, port: number) => string[],
  ready: RegExp,
  owner: { uid?: number; gid?: number } = {},
) {
  const folder = mkdtempSync(join(tmpdir(), 'nestjs-hateoas-'));
  const port = await freePort();
  const args = argsFor(folder, port);
  const run = async () => {
    const child = spawn(command, args, { ...owner, cwd: folder });
    const exited = once(child, 'exit');
    let output = '';
    await new Promise<void>((resolve, reject) => {
      for (const stream of [child.stdout, child.stderr])
        stream.on('data', (chunk) => ready.test((output = (output + chunk).slice(-10_000))) && resolve());
      exited.then(() => reject(new Error(`${command} ended early: ${output}`)), reject);
    });
    return (signal?: NodeJS.Signals) => (child.kill(signal), exited);
  };
  let end = await run();
  const stop = async () => {
    await end();
    rmSync(folder, { recursive: true });
  };
  const restart = async (signal: NodeJS.Signals) => {
    await end(signal);
    end = await run();
  };
  return { port, stop, restart };
}

export function startRedis() {
  const command = findExecutable('REDIS_PATH', 'redis-server') ?? 'redis-server';
  return startServer(
    command,
    (_, port) => ['--bind', '127.0.0.1', '--port', `${port}`, '--save', ''],
    /Ready to accept/,
  );
}
