import { fork } from 'node:child_process';
import { once } from 'node:events';

/** Forks a file of this folder and waits for its first message. It ends when `stop` is called or this process ends. */
export async function startChild(file, args = [], flags = []) {
  const child = fork(new URL(file, import.meta.url), args, { execArgv: ['--expose-gc', ...flags] });
  const ended = once(child, 'exit').then(([code]) => Promise.reject(new Error(`${file} ended with ${code}`)));
  const next = async () => (await Promise.race([once(child, 'message'), ended]))[0];
  return { first: await next(), ask: () => (child.send('report'), next()), stop: () => child.kill() };
}
