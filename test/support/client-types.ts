import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import ts from 'typescript';

const { bin } = JSON.parse(readFileSync('package.json', 'utf8'));

/** A front end has no types of Node's. */
const OPTIONS: ts.CompilerOptions = {
  strict: true,
  exactOptionalPropertyTypes: true,
  experimentalDecorators: true,
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2022,
  types: [],
  skipDefaultLibCheck: true,
};

export const runNode = (cwd: string, ...args: string[]) =>
  promisify(execFile)(process.execPath, args, { cwd });

/** A front end's folder. It is inside this package, so that the package's name resolves. */
export function frontEnd() {
  mkdirSync('dist', { recursive: true });
  const folder = mkdtempSync(resolve('dist/front-end-'));
  return {
    folder,
    generate: (...args: string[]) => runNode(folder, resolve(bin['nestjs-hateoas-types']), ...args),
    /** Compiles texts as files in its `src`. */
    compile: (sources: Record<string, string>) => {
      const paths = Object.entries(sources).map(([name, text]) => {
        writeFileSync(join(folder, `src/${name}.ts`), text);
        return join(folder, `src/${name}.ts`);
      });
      const program = ts.createProgram(paths, OPTIONS);
      program.emit();
      const errors = ts.getPreEmitDiagnostics(program).map(({ file, start, messageText }) => ({
        line: file?.text.split('\n')[file.getLineAndCharacterOfPosition(start!).line]!.trim(),
        message: ts.flattenDiagnosticMessageText(messageText, ' '),
      }));
      return { errors, files: program.getSourceFiles().map(({ fileName }) => fileName) };
    },
  };
}
