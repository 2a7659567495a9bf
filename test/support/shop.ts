import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { httpClient } from './http.js';

export const ADMIN = { authorization: 'Bearer admin-token' };
export const CUSTOMER = { authorization: 'Bearer customer-token' };

/** Starts a built program that prints its URL. */
export async function startProgram(file: string, env: Record<string, string> = {}, cwd?: string) {
  const child = spawn(process.execPath, [file], {
    cwd,
    env: { ...process.env, PORT: '0', ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const exited = once(child, 'close');
  let output = '';
  child.stderr.on('data', (chunk) => (output += chunk));
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on('data', (chunk) => {
      const found = /http:\/\/127\.0\.0\.1:\d+/.exec((output += chunk));
      if (found) resolve(found[0]);
    });
    void exited.then(() => reject(new Error(`${file} ended early: ${output}`)));
  });
  const stop = async () => {
    child.kill();
    await exited;
  };
  return { url, stop, output: () => output, ...httpClient(url) };
}

/** The built sample: an import cycle can pass under Vitest and still crash it. */
export const startShop = (env?: Record<string, string>) => startProgram('dist/sample/main.js', env);

export type Shop = Awaited<ReturnType<typeof startShop>>;
