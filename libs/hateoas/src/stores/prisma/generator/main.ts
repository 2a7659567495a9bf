#!/usr/bin/env node
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { GeneratorOptions } from './dmmf.js';
import { writeClasses } from './write-classes.js';

const MANIFEST = { prettyName: 'nestjs-hateoas classes', defaultOutput: '../src/generated/hateoas' };
const SERVER_ERROR = -32000;

function generate(options: GeneratorOptions): null {
  const folder = options.generator.output.value;
  const text = writeClasses(options);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'index.ts'), text);
  return null;
}

function answerTo(method: string, params: unknown): object {
  try {
    return { result: method === 'generate' ? generate(params as GeneratorOptions) : { manifest: MANIFEST } };
  } catch (error) {
    const { message, stack } = error as Error;
    return { error: { code: SERVER_ERROR, message: `nestjs-hateoas-prisma: ${message}`, data: { stack } } };
  }
}

if (process.stdin.isTTY || !process.env.PRISMA_GENERATOR_INVOCATION)
  console.log('Name this program in a generator block of your Prisma schema, and run "prisma generate".');
// Prisma sends JSON-RPC, one request a line, and reads the answers from standard error.
else
  createInterface({ input: process.stdin, crlfDelay: Infinity }).on('line', (line) => {
    const { id, method, params } = JSON.parse(line) as { id: number; method: string; params: unknown };
    process.stderr.write(`${JSON.stringify({ jsonrpc: '2.0', id, ...answerTo(method, params) })}\n`);
  });
