import { readFileSync } from 'node:fs';
import ts from 'typescript';

const IMPLIED = ['./context.js', 'nestjs-hateoas', '@nestjs/common', 'class-validator', 'class-transformer'];

const { config } = ts.readConfigFile('tsconfig.json', (path) => readFileSync(path, 'utf8'));
const { options: COMPILER_OPTIONS } = ts.parseJsonConfigFileContent(config, ts.sys, process.cwd());

/** Compiles texts as if they were files in this folder. */
export function compile(sources: Record<string, string>) {
  const files = new Map(
    Object.entries(sources).map(([name, text]) => [`${process.cwd()}/test/docs/${name}.ts`, text]),
  );
  const host = ts.createCompilerHost(COMPILER_OPTIONS);
  host.readFile = (path) => files.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...files.keys()], COMPILER_OPTIONS, host);
  const parsed = [...files.keys()].map((path) => program.getSourceFile(path)!);
  const errors = () =>
    parsed
      .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
      .map((error) => ts.formatDiagnostic(error, host));
  return { checker: program.getTypeChecker(), parsed, errors };
}

/** For each name that an example may use without importing it, that import. */
function impliedImports() {
  const { checker, parsed } = compile({ implied: IMPLIED.map((from) => `import '${from}';`).join('') });
  return new Map(
    parsed[0]!.statements.toReversed().flatMap((statement) => {
      const from = (statement as ts.ImportDeclaration).moduleSpecifier;
      return checker.getExportsOfModule(checker.getSymbolAtLocation(from)!).map((symbol) => {
        const { flags } = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
        const kind = flags & ts.SymbolFlags.Value ? '' : 'type ';
        return [symbol.name, `import ${kind}{ ${symbol.name} } from '${(from as ts.StringLiteral).text}';`];
      });
    }),
  );
}
const imports = impliedImports();

export function withImports(code: string) {
  const imported = (code.match(/^import [^;]+ from/gm) ?? []).join(' ').match(/\w+/g) ?? [];
  const declared = [...code.matchAll(/^(?:export )?(?:class|const|function|type) (\w+)/gm)].map(
    ([, name]) => name,
  );
  const used = [...new Set(code.match(/\w+/g))].filter((name) => ![...imported, ...declared].includes(name));
  return used.map((name) => imports.get(name) ?? '').join('') + code;
}
