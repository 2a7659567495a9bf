import {
  Body,
  Controller,
  ForbiddenException,
  Get,
  Header,
  Param,
  Post,
  Put,
  Req,
  Res,
  UploadedFile,
  UseInterceptors,
  ValidationPipe,
} from '@nestjs/common';
import { FileInterceptor } from '@nestjs/platform-express';
import { IsBoolean, IsInt, IsNumber, IsOptional, IsString } from 'class-validator';
import { afford, EntityModel, FormField, halForms, linkTo, methodOn } from 'nestjs-hateoas';
import { HalExplorerModule } from 'nestjs-hateoas/explorer';
import { text } from 'node:stream/consumers';
import { startApp } from './app.js';

class Note {
  @IsString() title!: string;
  @IsOptional() @IsString() note?: string;
  @IsOptional() @IsString() state?: string = 'draft';
}
class Revision {
  @IsString() title!: string;
  @FormField({ type: 'hidden' }) @IsInt() rev!: number;
  @FormField({ type: 'hidden' }) @IsNumber() rate!: number;
  @FormField({ type: 'hidden' }) @IsBoolean() isOpen!: boolean;
  @FormField({ type: 'hidden' }) @IsBoolean() isLocked!: boolean;
  @FormField({ type: 'hidden' }) @IsString() code!: string;
}
export const REVISION = { title: 'Old', rev: 3, rate: 0.5, isOpen: true, isLocked: false, code: '007' };

/** One note with a form of each kind. `received` has the body of each write. */
export async function startFormKinds(shown: object = {}) {
  const received: unknown[] = [];
  @Controller('note')
  class Notes {
    @Get() show(): unknown {
      const routes = methodOn(Notes);
      const uris = { href: '/note/tags', method: 'POST', contentType: 'text/uri-list' };
      const forms = [
        afford(routes.replace()),
        afford(routes.revise(), { values: REVISION }),
        afford(routes.upload(), { fields: { photo: { type: 'file' } } }),
        afford(uris, { name: 'tag' }),
        ...['secret', 'pdf', 'broken'].map((kind) => afford(routes.create(kind), { name: kind })),
      ];
      const self = forms.reduce((link, form) => link.andAffordance(form), linkTo(Notes).withSelfRel());
      return EntityModel.of({ title: 'Old', note: 'Keep me', state: 'draft', ...shown }, self);
    }
    @Put() replace(@Body(new ValidationPipe()) body?: Note) {
      received.push(body);
    }
    @Post('revisions') revise(@Body(new ValidationPipe()) body?: Revision) {
      received.push(body);
    }
    @Post('photo') @UseInterceptors(FileInterceptor('photo')) upload(@UploadedFile() file?: any) {
      received.push(String(file.buffer));
    }
    @Post('tags') async tag(@Req() request: any) {
      received.push([request.headers['content-type'], await text(request)]);
    }
    @Post('files/:kind') create(@Param('kind') kind: string, @Res() response?: any) {
      received.push(kind);
      response.location(`/note/${kind}`).end(kind === 'broken' ? '{"cut": ' : '');
    }
    @Get('secret') secret() {
      throw new ForbiddenException();
    }
    @Get('pdf') @Header('content-type', 'application/pdf') pdf() {
      return '%PDF-1.7';
    }
  }
  const app = await startApp('express', {
    imports: [HalExplorerModule.forRoot()],
    controllers: [Notes],
    options: { mediaTypes: [halForms()] },
  });
  return { ...app, received };
}
