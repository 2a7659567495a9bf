// Compiles as `nest build` does with Swagger's CLI plugin.
const ts = require('typescript');
const { before } = require('@nestjs/swagger/plugin');

const program = ts.createProgram(['main.ts'], {
  outDir: 'dist',
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2023,
  strict: true,
  skipLibCheck: true,
  types: ['node'],
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
});
const errors = ts.getPreEmitDiagnostics(program);
if (errors.length > 0) throw new Error(ts.formatDiagnostics(errors, ts.createCompilerHost({})));
const esmCompatible = require('./package.json').type === 'module';
program.emit(undefined, undefined, undefined, false, { before: [before({ esmCompatible }, program)] });
