import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

/** The tests' ways to start a server and to generate a client are in TypeScript. */
export function importTypeScript(path) {
  const entryPoints = [fileURLToPath(new URL(path, import.meta.url))];
  const [{ text }] = buildSync({
    entryPoints,
    bundle: true,
    platform: 'node',
    format: 'esm',
    write: false,
  }).outputFiles;
  return import(`data:text/javascript,${encodeURIComponent(text)}`);
}

export const { startPostgres } = await importTypeScript('../support/database-servers.ts');
