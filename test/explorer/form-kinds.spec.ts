import { Body, Controller, Get, Post } from '@nestjs/common';
import { IsArray, IsString } from 'class-validator';
import {
  afford,
  EntityModel,
  FormField,
  halForms,
  Link,
  linkTo,
  methodOn,
  PagedModel,
  PageParam,
  Pageable,
} from 'nestjs-hateoas';
import { HalExplorerModule } from 'nestjs-hateoas/explorer';
import { describe, expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { REVISION, startFormKinds } from '../support/form-kinds.js';
import { startWorkflow } from '../support/workflow.js';
import { lacksBrowser, openPage } from './browser.js';

describe.skipIf(lacksBrowser)('kinds of forms in the explorer', () => {
  it('sends each hidden field with its own type, and shows none', async () => {
    const { url, received } = await startFormKinds();
    const { openForm } = await openPage(`${url}/explorer#/note`);
    const form = await openForm('revise');
    await form.getByLabel('title').fill('New');
    expect(await form.locator('input, select').count()).toBe(1);
    await form.getByRole('button').click();
    await expect.poll(() => received).toEqual([{ ...REVISION, title: 'New' }]);
  });

  it('sends a text/uri-list form that names no field', async () => {
    const { url, received } = await startFormKinds();
    const form = await (await openPage(`${url}/explorer#/note`)).openForm('tag');
    await form.getByLabel('URIs').fill('/tags/1\n/tags/2');
    await form.getByRole('button').click();
    await expect.poll(() => received).toEqual([['text/uri-list', '/tags/1\r\n/tags/2\r\n']]);
  });

  it('warns beside a field that a PUT with no values would erase', async () => {
    const { url, received } = await startFormKinds();
    const form = await (await openPage(`${url}/explorer#/note`)).openForm('replace');
    await form.getByLabel('title').fill('New');
    expect(await form.innerText()).toContain('note replaces the present value, even if left empty');
    await form.getByRole('button').click();
    await expect.poll(() => received).toEqual([{ title: 'New', state: 'draft' }]);
  });

  describe.each(['/orders/7', '/orders'])('an action from %s', (path) => {
    async function open() {
      const api = await startWorkflow('express');
      const opened = await openPage(`${api.url}/explorer#${path}`);
      if (path === '/orders') await opened.page.getByRole('button', { name: '7 · pending' }).click();
      await opened.page.getByRole('link', { name: '/orders/7/pay' }).click();
      return { ...api, ...opened, pay: opened.page.getByRole('form', { name: 'pay' }).getByRole('button') };
    }

    it("goes with the item's ETag, and the page shows the new state", async () => {
      const { pay, shows, tags, etag, page, url } = await open();
      const tag = await etag();
      await pay.click();
      await shows(/200 OK\s+POST[^]*paid/);
      expect([tags, page.url()]).toEqual([[tag], `${url}/explorer#${path}`]);
    });

    it('is refused for an order that was cancelled elsewhere, which then shows as it is now', async () => {
      const { pay, shows, change, page } = await open();
      change({ status: 'cancelled' });
      await pay.click();
      await page.getByRole('button', { name: 'Load the current state' }).click();
      await shows(/no longer offers the form "pay"[^]*status\s+cancelled/);
      expect(await page.locator('main').innerText()).not.toContain('pending');
    });
  });

  it.each([
    ['id', 245],
    ['_links.self.href', '/people/245'],
  ])('picks by %s from a paged HAL list, also beyond its first pages', async (valueField, value) => {
    class Task {
      @FormField({ options: () => Link.of('/people{?page,size}'), valueField, promptField: 'label' })
      @IsString()
      owner!: string;
      @FormField({ options: () => Link.of('/people'), valueField, promptField: 'label' })
      @IsArray()
      @IsString({ each: true })
      helpers!: string[];
    }
    @Controller()
    class Tasks {
      @Get() root(): unknown {
        return EntityModel.of(
          {},
          linkTo(Tasks)
            .withSelfRel()
            .andAffordance(afford(methodOn(Tasks).create())),
        );
      }
      @Post() create(@Body() got?: Task) {
        return { got };
      }
      @Get('people') people(@PageParam() pageable: Pageable) {
        const ids = Array.from({ length: 250 }, (_, id) => id).slice(
          pageable.offset,
          pageable.offset + pageable.size,
        );
        const people = ids.map((id) =>
          EntityModel.of({ id, label: `Person ${id}` }, Link.of(`/people/${id}`)),
        );
        return PagedModel.forPage(people, pageable, 250);
      }
    }
    const { url } = await startApp('express', {
      imports: [HalExplorerModule.forRoot()],
      controllers: [Tasks],
      options: { mediaTypes: [halForms()], relativeLinks: true },
    });
    const { openForm, page } = await openPage(`${url}/explorer`);
    const form = await openForm('create');
    for (const name of ['owner', 'helpers'])
      await form
        .locator('.field', { hasText: name })
        .getByRole('button', { name: 'Load more choices' })
        .click();
    await form.getByLabel('owner').selectOption({ label: 'Person 245' });
    await form.getByRole('checkbox', { name: 'Person 245' }).check();
    const [request] = await Promise.all([
      page.waitForRequest((each) => each.method() === 'POST'),
      form.getByRole('button').click(),
    ]);
    expect(request.postDataJSON()).toEqual({ owner: value, helpers: [value] });
  });
});
