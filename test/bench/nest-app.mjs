// The benchmarks run the built package with no compiler, so they apply decorators by hand.
import 'reflect-metadata';
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { tap } from 'rxjs';

/** It times each request as Nest's manual shows. It prints nothing, since that would hide the library's share. */
export class LoggingInterceptor {
  intercept(_context, next) {
    const start = Date.now();
    return next.handle().pipe(tap(() => (this.line = `After ${Date.now() - start} ms`)));
  }
}

/** @param routes for each method name: { path, handle, params, decorators, method } */
export function controller(prefix, routes) {
  class Routes {}
  for (const [
    name,
    { path = name, handle = () => {}, params = [], decorators = [], method = Get },
  ] of Object.entries(routes)) {
    const descriptor = {
      value: Object.defineProperty((...args) => handle(...args), 'name', { value: name }),
    };
    Object.defineProperty(Routes.prototype, name, descriptor);
    params.forEach((decorate, index) => decorate(Routes.prototype, name, index));
    for (const decorate of [method(path), ...decorators]) decorate(Routes.prototype, name, descriptor);
  }
  Controller(prefix)(Routes);
  return Routes;
}

export async function createApp(adapter, metadata) {
  class Root {}
  Module(metadata)(Root);
  const options = { logger: ['error'], forceCloseConnections: true };
  if (adapter !== 'fastify') return NestFactory.create(Root, options);
  const { FastifyAdapter } = await import('@nestjs/platform-fastify');
  return NestFactory.create(Root, new FastifyAdapter(), options);
}

/** Serves on loopback for the parent process, and answers each of its messages with `report()`. */
export async function serveParent(app, report) {
  await app.listen(0, '127.0.0.1');
  process.on('message', async () => process.send(await report())).on('disconnect', () => process.exit());
  process.send(app.getHttpServer().address().port);
}

export function cpuTime() {
  const { user, system } = process.cpuUsage();
  return user + system;
}
