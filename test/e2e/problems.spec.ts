import {
  Body,
  Catch,
  Controller,
  Get,
  HttpException,
  NotFoundException,
  Post,
  UseFilters,
  ValidationPipe,
} from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { IsInt, IsString } from 'class-validator';
import { CurieProvider, Link, ProblemException } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';

class Dto {
  @IsString() name!: string;
  @IsInt() age!: number;
}
@Catch()
class Own {
  catch(_: unknown, host: any) {
    host.switchToHttp().getResponse().status(418).send('own');
  }
}

@Controller()
class Faults {
  @Get('missing') missing() {
    throw new NotFoundException('No such order.');
  }
  @Get('custom') custom() {
    throw new HttpException({ code: 'E1', status: 'bad' }, 422);
  }
  @Get('bug') bug() {
    throw Object.assign(new Error('password=secret'), { statusCode: 404 });
  }
  @Get('problem') problem() {
    throw new ProblemException({
      status: 409,
      type: '/probs/paid',
      detail: 'Paid.',
      amount: 5,
      links: [Link.of('/o', 'order')],
    });
  }
  @Get('own') @UseFilters(Own) own() {
    throw new NotFoundException();
  }
  @Post() create(@Body(new ValidationPipe()) _dto: Dto) {}
}

const blank = (status: number, title: string) => ({ type: 'about:blank', status, title });

describe.each(ADAPTERS)('problem details on %s', (adapter) => {
  const start = (more = {}) =>
    startApp(adapter, {
      controllers: [Faults],
      options: { problemDetails: true, curieProvider: new CurieProvider({ ex: 'https://r.example/{rel}' }) },
      ...more,
    });

  it('describe every kind of error', async () => {
    const failing = (request: any, _: unknown, next: any) =>
      next(request.url === '/middleware' ? new HttpException('Slow down.', 429) : undefined);
    const { get, send, logs } = await start({ configure: (app: any) => app.use(failing) });
    const cases = [
      [await get('/missing'), { ...blank(404, 'Not Found'), detail: 'No such order.' }],
      [await get('/nowhere'), { ...blank(404, 'Not Found'), detail: 'Cannot GET /nowhere' }],
      [await get('/middleware'), { ...blank(429, 'Too Many Requests'), detail: 'Slow down.' }],
      [await get('/custom'), { ...blank(422, 'Unprocessable Entity'), code: 'E1' }],
      [await get('/bug'), blank(500, 'Internal Server Error')],
      [
        await send('POST', '/', '{'),
        { ...blank(400, 'Bad Request'), detail: expect.stringContaining('JSON') },
      ],
      [
        await send('POST', '/', {}),
        {
          ...blank(400, 'Bad Request'),
          detail: 'The request is not valid.',
          errors: ['name must be a string', 'age must be an integer number'],
        },
      ],
      [
        await get('/problem'),
        {
          type: '/probs/paid',
          title: 'Conflict',
          status: 409,
          detail: 'Paid.',
          amount: 5,
          _links: { 'ex:order': { href: '/o' }, curies: [expect.anything()] },
        },
      ],
    ] as const;
    for (const [{ status, type, body }, expected] of cases)
      expect([status, type, body]).toEqual([expected.status, 'application/problem+json', expected]);
    expect(logs).toEqual(['Error: password=secret']);
  });

  it("come after the user's own filters", async () => {
    expect((await (await start()).get('/own')).text).toBe('own');
    expect(
      (await (await start({ providers: [{ provide: APP_FILTER, useClass: Own }] })).get('/missing')).text,
    ).toBe('own');
    expect(
      (await (await start({ configure: (app: any) => app.useGlobalFilters(new Own()) })).get('/nowhere'))
        .text,
    ).toBe('own');
  });

  it('are off by default', async () => {
    const { get } = await start({ options: {} });
    expect(await get('/missing')).toMatchObject({ type: 'application/json', body: { statusCode: 404 } });
    expect(await get('/problem')).toMatchObject({
      status: 409,
      body: { amount: 5, _links: { order: { href: '/o' } } },
    });
  });
});
