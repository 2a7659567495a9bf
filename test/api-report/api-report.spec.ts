import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';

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

/** The names that each entry exports, their declarations, and every type that those name. */
function report() {
  const nodes = new Set<ts.Node>();
  const names = entries.map(({ name, file }) => {
    const exported = checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!)
      .toSorted((a, b) => a.name.localeCompare(b.name, 'en'));
    for (const node of exported.flatMap(declarationsOf)) nodes.add(node);
    return `${name} exports:\n${exported.map((symbol) => `    ${symbol.name}`).join('\n')}`;
  });
  const visit = (node: ts.Node) => {
    if (ts.isIdentifier(node))
      for (const each of declarationsOf(checker.getSymbolAtLocation(node))) nodes.add(each);
    node.forEachChild(visit);
  };
  for (const node of nodes) visit(node);
  const declarations = [...nodes].map((node) =>
    printer
      .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
      .replace(/^(?:export |declare )+|^ +(?:private (?!constructor)|#private).*\n/gm, ''),
  );
  return `${[...names, ...declarations].join('\n\n')}\n`;
}

it('has the public API that the report states', async () => {
  await expect(report()).toMatchFileSnapshot('api.txt');
});

it('leaves valid declarations when the internal ones are stripped', () => {
  const errors = program
    .getSourceFiles()
    .filter(isOurs)
    .flatMap((file) => program.getSemanticDiagnostics(file));
  expect(errors.map(({ file, messageText }) => [file?.fileName, messageText])).toEqual([]);
});
