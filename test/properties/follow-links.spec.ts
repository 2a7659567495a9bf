import { Controller, Get, Param, Query } from '@nestjs/common';
import fc from 'fast-check';
import { linkTo, methodOn } from 'nestjs-hateoas';
import { expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';

@Controller('echo')
class Echo {
  @Get('simple/:a/and/:b') simple(@Param('a') a: unknown, @Param('b') b: unknown) {
    return [a, b];
  }
  @Get(':a') query(@Param('a') a: unknown, @Query('q') q: unknown, @Query('list') list: unknown[]) {
    return [a, q, ...list];
  }
}

const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom(...'%/?#&=+ .{}\\;:2Fa'.split('')) }),
);
const value = fc.oneof(text, fc.integer(), fc.double({ noNaN: true }), fc.date({ noInvalidDate: true }));
const pathValue = value.filter((each) => !['', '.', '..'].includes(each as string));
const asText = (each: unknown) => (each instanceof Date ? each.toISOString() : String(each));

it.each(ADAPTERS)('following a link on %s gives the handler the same arguments', async (adapter) => {
  await startApp(adapter, { controllers: [Echo] }).then(({ url }) => {
    // fetch normalises the URL as a browser does.
    const follow = async (call: any) => (await fetch(url + linkTo(call).toUri())).json();
    const property = fc.asyncProperty(
      pathValue,
      pathValue,
      value,
      fc.array(value, { minLength: 2, maxLength: 4 }),
      async (a, b, q, list) => {
        expect(await follow(methodOn(Echo).simple(a, b))).toEqual([a, b].map(asText));
        expect(await follow(methodOn(Echo).query(a, q, list))).toEqual([a, q, ...list].map(asText));
      },
    );
    return fc.assert(property, { seed: 1, numRuns: 300 });
  });
});
