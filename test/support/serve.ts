import { Controller, Get } from '@nestjs/common';
import type { HateoasOptions } from 'nestjs-hateoas';
import { startApp } from './app.js';

/** An application whose root answers with what `handler` gives. Links are relative unless the options say otherwise. */
export function serve(
  adapter: string,
  handler: () => unknown,
  options: HateoasOptions = {},
  more: Parameters<typeof startApp>[1] = {},
) {
  @Controller()
  class RootController {
    @Get()
    root() {
      return handler();
    }
  }
  return startApp(adapter, {
    ...more,
    options: { relativeLinks: true, ...options },
    controllers: [RootController, ...(more.controllers ?? [])],
  });
}

export async function render(adapter: string, handler: () => unknown, options?: HateoasOptions) {
  return (await serve(adapter, handler, options)).json('/');
}
