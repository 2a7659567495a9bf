import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { reference } from './reference.js';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.entries<any>(exports)
  .filter(([, conditions]) => conditions.import)
  .map(([subpath, conditions]) => ({
    name: `nestjs-hateoas${subpath.slice(1)}`,
    file: resolve(conditions.import.replace(/js$/, 'd.ts')),
  }));
const program = ts.createProgram(
  entries.map(({ file }) => file),
  { strict: true, module: ts.ModuleKind.NodeNext, types: ['node'] },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });
const isOurs = ({ fileName }: ts.SourceFile) => fileName.startsWith(resolve('dist'));

/** The package's own top-level declarations of a symbol. */
function declarationsOf(symbol: ts.Symbol | undefined) {
  const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  return (target?.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent) && isOurs(node.parent));
}

const exported = entries.map(({ name, file }) => ({
  name,
  symbols: checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!)
    .toSorted((a, b) => a.name.localeCompare(b.name, 'en'))
    .map((symbol) => ({ name: symbol.name, nodes: declarationsOf(symbol) })),
}));

/** The declarations of the exports, and of every type that those name. */
function reachable() {
  const nodes = new Set<ts.Node>(exported.flatMap(({ symbols }) => symbols.flatMap((each) => each.nodes)));
  const visit = (node: ts.Node) => {
    if (ts.isIdentifier(node))
      for (const each of declarationsOf(checker.getSymbolAtLocation(node))) nodes.add(each);
    node.forEachChild(visit);
  };
  for (const node of nodes) visit(node);
  return [...nodes];
}

function report() {
  const names = exported.map(
    ({ name, symbols }) => `${name} exports:\n${symbols.map((each) => `    ${each.name}`).join('\n')}`,
  );
  const declarations = reachable().map((node) =>
    printer
      .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
      .replace(/^(?:export |declare )+|^ +(?:private (?!constructor)|#private).*\n/gm, ''),
  );
  return `${[...names, ...declarations].join('\n\n')}\n`;
}

it('has the public API that the report states', async () => {
  await expect(report()).toMatchFileSnapshot('api.txt');
});

it('has the reference that the TSDoc gives', async () => {
  await expect(reference(exported, reachable())).toMatchFileSnapshot('../../docs/api.md');
});

it('leaves valid declarations when the internal ones are stripped', () => {
  const errors = program
    .getSourceFiles()
    .filter(isOurs)
    .flatMap((file) => program.getSemanticDiagnostics(file));
  expect(errors.map(({ file, messageText }) => [file?.fileName, messageText])).toEqual([]);
});
