import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const root = process.env.CONFORMANCE_DIR;

export const lacksConformanceData = !root;
export const fixtureText = (path: string) => readFileSync(join(root!, path), 'utf8');
export const fixture = (path: string) => JSON.parse(fixtureText(path));
export const fixturesIn = (folder: string, extension: string) =>
  root
    ? readdirSync(join(root, folder))
        .filter((name) => name.endsWith(extension))
        .map((name) => `${folder}/${name}`)
    : [];
