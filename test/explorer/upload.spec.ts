import { Body, Controller, Get, Post, UploadedFile, UseInterceptors } from '@nestjs/common';
import { FileInterceptor } from '@nestjs/platform-express';
import { IsString } from 'class-validator';
import { afford, halForms, linkTo, methodOn, RepresentationModel } from 'nestjs-hateoas';
import { HalExplorerModule } from 'nestjs-hateoas/explorer';
import { it } from 'vitest';
import { startApp } from '../support/app.js';
import { lacksBrowser, openPage } from './browser.js';

class Caption {
  @IsString() caption: string;
}

@Controller('photos')
class Photos {
  @Get() list() {
    const upload = afford(methodOn(Photos).upload(), { fields: { photo: { type: 'file' } } });
    return new RepresentationModel([linkTo(Photos).withSelfRel().andAffordance(upload)]);
  }

  @Post()
  @UseInterceptors(FileInterceptor('photo'))
  upload(@Body() { caption }: Caption, @UploadedFile() { originalname, buffer }: any) {
    return { got: `${caption}: ${originalname} ${buffer.toString('hex')}` };
  }
}

it.skipIf(lacksBrowser)('the explorer uploads a file, byte for byte, beside the other fields', async () => {
  const { url } = await startApp('express', {
    controllers: [Photos],
    options: { mediaTypes: [halForms()] },
    imports: [HalExplorerModule.forRoot()],
  });
  const { page, shows } = await openPage(`${url}/explorer#/photos`);
  await page.locator('summary', { hasText: 'POST' }).click();
  const form = page.getByRole('form', { name: 'upload' });
  await form.getByLabel('caption').fill('My mug');
  await form
    .getByLabel('photo')
    .setInputFiles({ name: 'blue mug.png', mimeType: 'image/png', buffer: Buffer.from('00ff0d0a89', 'hex') });
  await form.getByRole('button', { name: 'Submit' }).click();
  await shows(/201 Created[^]*My mug: blue mug.png 00ff0d0a89/);
});
