// npm run bench [-- part ...]
import { execFileSync, execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';

const PARTS = [
  'in-process',
  'shapes',
  'over-http',
  'small-result',
  'large-results',
  'repository',
  'prisma',
  'actions',
  'writes',
  'lists',
  'associations',
  'processes',
  'start-up',
  'parsers',
];
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const wanted = process.argv.length > 2 ? process.argv.slice(2) : PARTS;
if (!wanted.every((part) => PARTS.includes(part))) throw new Error(`The parts are: ${PARTS.join(', ')}.`);

for (const folder of ['peers', 'crud-peer', '../prisma'])
  if (!existsSync(here(`${folder}/node_modules`)))
    execSync('npm ci --ignore-scripts', { cwd: here(folder), stdio: 'inherit' });
console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0].model}. Medians, with the middle half of the rounds.`,
);
for (const part of wanted) execFileSync(process.execPath, [here(`${part}.mjs`)], { stdio: 'inherit' });
