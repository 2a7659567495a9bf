import { Body, Controller, Get, Put } from '@nestjs/common';
import { IsObject, IsString } from 'class-validator';
import { afford, EntityModel, halForms, linkTo, methodOn } from 'nestjs-hateoas';
import { HalExplorerModule } from 'nestjs-hateoas/explorer';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { lacksBrowser, openPage } from './browser.js';

class Team {
  @IsString() name!: string;
  @IsObject() settings!: object;
}

it.skipIf(lacksBrowser)('the explorer edits an object with unknown keys as JSON', async () => {
  let team: Team = { name: 'A', settings: { theme: 'dark' } };
  @Controller('team')
  class Teams {
    @Get() read() {
      const edit = afford(methodOn(Teams).replace(), { values: team });
      return EntityModel.of(team, linkTo(Teams).withSelfRel().andAffordance(edit));
    }
    @Put() replace(@Body() body: Team) {
      team = body;
    }
  }
  const { url } = await startApp('express', {
    controllers: [Teams],
    options: { mediaTypes: [halForms()] },
    imports: [HalExplorerModule.forRoot()],
  });
  const { page } = await openPage(`${url}/explorer#/team`);
  await page.locator('summary', { hasText: 'PUT' }).click();
  const form = page.getByRole('form', { name: 'replace' });
  expect(JSON.parse(await form.getByLabel('settings').inputValue())).toEqual({ theme: 'dark' });
  await form.getByLabel('settings').fill('{ "theme": "light", "size": 2 }');
  await form.getByRole('button', { name: 'Submit' }).click();
  await expect.poll(() => team).toEqual({ name: 'A', settings: { theme: 'light', size: 2 } });
});
