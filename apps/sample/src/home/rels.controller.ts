import { Controller, Get, NotFoundException, Param, StreamableFile } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import { type Rel, RELS } from './rels.js';

/** The pages that the `shop` curie leads to. */
@Controller('rels')
@ApiExcludeController()
export class RelsController {
  @Get(':rel')
  page(@Param('rel') rel: string): StreamableFile {
    if (!Object.hasOwn(RELS, rel)) throw new NotFoundException('The shop has no such rel.');
    const html = `<!doctype html><html lang="en"><title>shop:${rel}</title><h1>shop:${rel}</h1><p>${RELS[rel as Rel]}</p></html>`;
    return new StreamableFile(Buffer.from(html), { type: 'text/html; charset=utf-8' });
  }
}
