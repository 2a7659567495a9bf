import 'reflect-metadata';
import { type INestApplication, Module, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { HateoasModule, type HateoasOptions } from 'nestjs-hateoas';
import { onTestFinished } from 'vitest';
import { httpClient } from './http.js';
import { observing } from './instrument.js';

export const ADAPTERS = ['express', 'fastify'] as const;

interface Setup extends ModuleMetadata {
  /** `false` leaves the module out. */
  options?: HateoasOptions | false;
  configure?: (app: any) => unknown;
  adapterOptions?: any;
  instrument?: any;
}

/** Starts a real application on loopback, and closes it when the test ends. */
export async function startApp(
  adapter: string | object,
  { options = {}, configure, adapterOptions, instrument, imports = [], ...metadata }: Setup,
) {
  @Module({ ...metadata, imports: [...(options ? [HateoasModule.forRoot(options)] : []), ...imports] })
  class TestModule {}

  const logs: string[] = [];
  const record = (message: unknown) => logs.push(String(message));
  const platform: any =
    adapter === 'fastify'
      ? new FastifyAdapter(adapterOptions)
      : adapter === 'express'
        ? new ExpressAdapter()
        : adapter;
  const app: INestApplication = await NestFactory.create(TestModule, platform, {
    logger: { log() {}, warn: record, error: record },
    instrument: instrument ?? (process.env.INSTRUMENT ? await observing() : undefined),
    abortOnError: false,
    forceCloseConnections: true,
  });
  onTestFinished(() => app.close());
  await configure?.(app);
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  return { app, url, logs, ...httpClient(url) };
}
