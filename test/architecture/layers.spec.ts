import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';

/** From the top down. A folder imports only itself and the rows below it. */
const LAYERS = [
  ['stores/prisma/generator', 'type-generator'],
  ['stores/typeorm', 'stores/prisma'],
  ['stores/typeorm/writing', 'stores/prisma/writing'],
  ['stores/typeorm/reading', 'stores/prisma/reading'],
  ['stores/typeorm/model', 'stores/prisma/model'],
  ['stores/sql'],
  ['repository/controller'],
  ['repository/openings'],
  ['repository/writing'],
  ['repository/bodies'],
  ['repository/reading'],
  ['repository/associations'],
  ['repository/http'],
  ['repository/shape'],
  ['repository/store'],
  ['explorer', 'profile', 'testing'],
  ['explorer/page'],
  ['explorer/page/views'],
  ['explorer/page/model'],
  ['swagger', 'xml'],
  ['client'],
  ['client/submitting'],
  ['client/http'],
  ['client/documents'],
  ['.'],
  ['module'],
  ['response'],
  ['response/cache', 'response/problem'],
  ['response/interception'],
  ['response/rendering'],
  ['response/completion', 'response/serialization'],
  ['response/guards', 'response/preconditions', 'response/restoration'],
  ['response/handling'],
  ['response/matching'],
  ['response/projection'],
  ['assemblers'],
  ['forms', 'openapi', 'paging'],
  ['linking'],
  ['request'],
  ['schema'],
  ['routes'],
  ['nest/hooks'],
  ['nest'],
  ['core'],
];
/** These run in a browser too: they use no Nest, no Node, and no other folder. */
const PORTABLE = /^(core|client|xml|explorer\/page)\//;

const SOURCE = 'libs/hateoas/src';

/** Every file under a folder with what it imports, types included. */
function importsUnder(root: string) {
  const files = readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((file) =>
    /(?<!\.spec)\.ts$/.test(file),
  );
  return new Map(
    files.map((file) => [
      file.replaceAll(sep, '/'),
      ts.preProcessFile(readFileSync(join(root, file), 'utf8')).importedFiles.map(({ fileName }) =>
        fileName.startsWith('.')
          ? `./${relative(root, join(root, dirname(file), fileName))
              .replaceAll(sep, '/')
              .replace(/\.js$/, '.ts')}`
          : fileName,
      ),
    ]),
  );
}

function folderOf(file: string) {
  const folders = LAYERS.flat().filter((folder) => file.startsWith(`${folder}/`) || dirname(file) === folder);
  return folders.toSorted((a, b) => b.length - a.length)[0];
}
const rowOf = (file: string) => LAYERS.findIndex((row) => row.includes(folderOf(file)!));

function faultOf(file: string, imported: string) {
  if (!imported.startsWith('./')) {
    if (PORTABLE.test(file) && /^(@nestjs|node:)/.test(imported)) return 'is not portable';
    return /^@nestjs\/[^/]+\//.test(imported) && !file.startsWith('nest/')
      ? 'is a deep import outside nest/'
      : undefined;
  }
  const target = imported.slice(2);
  if (PORTABLE.test(file) && !PORTABLE.test(target)) return 'is not portable';
  return folderOf(file) === folderOf(target) || rowOf(target) > rowOf(file)
    ? undefined
    : 'does not lead down';
}

it('imports lead down the layers', () => {
  const imports = [...importsUnder(SOURCE)];
  expect(imports.map(([file]) => file).filter((file) => rowOf(file) === -1)).toEqual([]);
  const faults = imports.flatMap(([file, all]) =>
    all.filter((each) => faultOf(file, each)).map((each) => `${file} -> ${each} ${faultOf(file, each)}`),
  );
  expect(faults).toEqual([]);
  expect(faultOf('routes/route.ts', './request/host.ts')).toBe('does not lead down');
});

it('no folder holds more than 24 files', () => {
  const folders = [...importsUnder(SOURCE).keys()].map((file) => dirname(file));
  const crowded = folders.filter((folder) => folders.filter((each) => each === folder).length > 24);
  expect([...new Set(crowded)]).toEqual([]);
});

it.each([SOURCE, 'apps/sample/src'])('no files of %s form a ring', (root) => {
  const imports = importsUnder(root);
  const cleared = new Set<string>();
  const visit = (file: string, trail: string[]) => {
    expect(trail, `${[...trail, file].join(' -> ')} is a ring`).not.toContain(file);
    if (cleared.has(file)) return;
    for (const each of imports.get(file) ?? [])
      if (each.startsWith('./')) visit(each.slice(2), [...trail, file]);
    cleared.add(file);
  };
  for (const file of imports.keys()) visit(file, []);
  expect(cleared.size).toBeGreaterThan(30);
});
