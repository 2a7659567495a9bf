import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

// The tests' way to start a server is in TypeScript.
const entryPoints = [fileURLToPath(new URL('../support/database-servers.ts', import.meta.url))];
const [{ text }] = buildSync({
  entryPoints,
  bundle: true,
  platform: 'node',
  format: 'esm',
  write: false,
}).outputFiles;
export const { startPostgres } = await import(`data:text/javascript,${encodeURIComponent(text)}`);
