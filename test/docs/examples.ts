import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import ts from 'typescript';
import { codeBlocks } from './code-blocks.js';

const IMPLIED = ['./context.js', 'nestjs-hateoas', '@nestjs/common', 'class-validator', 'class-transformer'];

const { config } = ts.readConfigFile('tsconfig.json', (path) => readFileSync(path, 'utf8'));
// With no paths, the package's name leads to its built declarations.
const COMPILER_OPTIONS = {
  ...ts.parseJsonConfigFileContent(config, ts.sys, process.cwd()).options,
  paths: {},
};

/** Compiles texts as if they were files in this folder. */
export function compile(sources: Record<string, string>) {
  const files = new Map(
    Object.entries(sources).map(([name, text]) => [`${process.cwd()}/test/docs/${name}.ts`, text]),
  );
  const host = ts.createCompilerHost(COMPILER_OPTIONS);
  host.readFile = (path) => files.get(path) ?? ts.sys.readFile(path);
  host.fileExists = (path) => files.has(path) || ts.sys.fileExists(path);
  const program = ts.createProgram([...files.keys()], COMPILER_OPTIONS, host);
  const parsed = [...files.keys()].map((path) => program.getSourceFile(path)!);
  const errors = () =>
    parsed
      .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
      .map((error) => ts.formatDiagnostic(error, host));
  return { checker: program.getTypeChecker(), parsed, errors };
}

let implied: Map<string, string> | undefined;

/** For each name that an example may use without importing it, that import. */
function impliedImports() {
  if (implied) return implied;
  const { checker, parsed } = compile({ implied: IMPLIED.map((from) => `import '${from}';`).join('') });
  implied = new Map(
    parsed[0]!.statements.toReversed().flatMap((statement) => {
      const from = (statement as ts.ImportDeclaration).moduleSpecifier;
      return checker.getExportsOfModule(checker.getSymbolAtLocation(from)!).map((symbol) => {
        const { flags } = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
        const kind = flags & ts.SymbolFlags.Value ? '' : 'type ';
        return [symbol.name, `import ${kind}{ ${symbol.name} } from '${(from as ts.StringLiteral).text}';`];
      });
    }),
  );
  return implied;
}

const declarationsIn = (code: string) => [
  ...code.matchAll(/^(export )?(?:abstract |async )?(class|const|function|type|interface|enum) (\w+)/gm),
];

/**
 * A page's examples as modules, by file name. The first stands as it is.
 * A later one may use the implied names, and what the examples before it declare.
 */
export function modulesOf(page: string) {
  const known = new Map(impliedImports());
  return codeBlocks(page, 'ts').map((code, index) => {
    const name = `${basename(page)}.${index}.generated`;
    const declared = declarationsIn(code);
    const own = [
      ...((code.match(/^import [^;]+ from/gm) ?? []).join(' ').match(/\w+/g) ?? []),
      ...declared.map(([, , , each]) => each),
    ];
    const used = index === 0 ? [] : [...new Set(code.match(/\w+/g))].filter((each) => !own.includes(each));
    let text = `${used.map((each) => known.get(each) ?? '').join('')}${code}`;
    for (const [, exported, kind, each] of declared) {
      const form = kind === 'type' || kind === 'interface' ? 'type ' : '';
      known.set(each!, `import ${form}{ ${each} } from './${name}.js';`);
      if (!exported) text += `export ${form}{ ${each} };`;
    }
    return { name, text };
  });
}
