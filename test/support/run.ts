import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

export async function run(cwd: string, command: string, ...args: string[]) {
  try {
    return (await promisify(execFile)(command, args, { cwd })).stdout;
  } catch (error: any) {
    // The compiler reports on standard output.
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}
