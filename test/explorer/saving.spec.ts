import { Body, Controller, Get, Put } from '@nestjs/common';
import { IsString } from 'class-validator';
import { afford, checkIfMatch, EntityModel, halForms, linkTo, methodOn, setETag } from 'nestjs-hateoas';
import { HalExplorerModule } from 'nestjs-hateoas/explorer';
import { expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { lacksBrowser, openPage } from './browser.js';

class Edit {
  @IsString() text!: string;
}

it.skipIf(lacksBrowser).each(ADAPTERS)(
  'guards a second save on %s, where the answer to the first has no ETag',
  async (adapter) => {
    const note = { text: 'First', version: 1 };
    const model = () =>
      EntityModel.of(
        { ...note },
        linkTo(Notes)
          .withSelfRel()
          .andAffordance(afford(methodOn(Notes).save(), { values: { ...note } })),
      );
    @Controller('note')
    class Notes {
      @Get() show(): unknown {
        setETag(note.version);
        return model();
      }
      @Put() save(@Body() { text }: Edit): unknown {
        checkIfMatch(note.version, { required: true });
        Object.assign(note, { text, version: note.version + 1 });
        return model();
      }
    }
    const { url } = await startApp(adapter, {
      imports: [HalExplorerModule.forRoot()],
      controllers: [Notes],
      options: { mediaTypes: [halForms()] },
    });
    const { page, shows } = await openPage(`${url}/explorer#/note`);
    const save = async (text: string) => {
      await page.locator('summary', { hasText: 'save' }).click();
      await page.getByRole('form').getByLabel('text').fill(text);
      await page.getByRole('button', { name: 'Submit' }).click();
    };
    for (const text of ['Second', 'Third']) {
      await save(text);
      await shows(`"${text}"`);
    }
    Object.assign(note, { text: 'Theirs', version: 9 });
    await save('Fourth');
    await shows('Someone has changed this resource');
    expect(note.text).toBe('Theirs');
  },
);
