import { IsOptional, IsString } from 'class-validator';
import { halForms } from 'nestjs-hateoas';
import { Traverson } from 'nestjs-hateoas/client';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { controllerAt } from './controller-at.js';
import { DATABASES, useDatabase } from './databases.js';
import { FORMS, serve } from './library.js';
import { RepositoryController } from './orm.js';

class FileDto {
  @IsString() name!: string;
  @IsOptional() @IsString() data?: string;
}

describe.each(DATABASES)('a binary column in the update DTO, on %s', (type) => {
  @Entity()
  class Attachment {
    @PrimaryColumn('int') id!: number;
    @Column('text') name!: string;
    @Column(type === 'postgres' ? 'bytea' : 'blob', { nullable: true }) data!: Buffer;
  }
  const database = useDatabase(type, [Attachment]);

  it('is not prefilled, and an edit keeps it', async () => {
    const bytes = [Buffer.from([0, 255, 254]), Buffer.from('[1]')];
    const table = database.source.getRepository(Attachment);
    await table.insert(bytes.map((data, at) => ({ id: at + 1, name: 'old', data })));
    const { json, url } = await serve(database, 'express', {
      controllers: [controllerAt('files', RepositoryController(Attachment, { update: FileDto }))],
      options: { mediaTypes: [halForms()] },
    });
    const { attachments } = (await json('/files', FORMS))._embedded;
    for (const [at, { _templates }] of attachments.entries()) {
      expect(_templates.replace.properties.map(({ value }: any) => value)).toEqual(['old', undefined]);
      for (const form of ['replace', 'patch'])
        await new Traverson(`${url}/files/${at + 1}`).submit(form, { name: form });
    }
    const rows = await table.find({ order: { id: 'ASC' } });
    expect(rows.map(({ name, data }) => [name, Buffer.from(data)])).toEqual(
      bytes.map((data) => ['patch', data]),
    );
  });
});
