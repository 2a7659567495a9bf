import { Inject, Injectable, Scope } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import {
  CollectionModel,
  EntityModel,
  HalResource,
  Link,
  ModelProcessor,
  RepresentationModel,
} from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { ADAPTERS } from '../support/app.js';
import { serve } from '../support/serve.js';

class User {}
class Admin extends User {}
@HalResource()
class Guest extends User {}

@Injectable()
class Paths {
  profile = '/p';
}

@ModelProcessor(User)
class Profile {
  constructor(private readonly paths: Paths) {}
  async process(model: RepresentationModel) {
    return model.add(Link.of(this.paths.profile, 'profile'));
  }
}

const done = { _links: { profile: { href: '/p' } } };

describe.each(ADAPTERS)('processors on %s', (adapter) => {
  const start = (handler: () => unknown, providers: any[]) => serve(adapter, handler, {}, { providers });

  it("run on every model of the type, wherever it stands, and never change the handler's", async () => {
    const user = EntityModel.of(new User());
    const root = EntityModel.of(new Admin())
      .embed('book', EntityModel.of({ author: user }))
      .embed('list', CollectionModel.of([user, new Guest()]).withRel('all'))
      .expandable(Link.of('/e', 'e'), () => user);
    const { json } = await start(() => root, [Paths, Profile]);
    const expected = {
      _embedded: { book: { author: done }, list: { _embedded: { all: [done, done] } }, e: done },
      _links: { e: { href: '/e' }, ...done._links },
    };
    expect([await json('/?expand=e'), await json('/?expand=e')]).toEqual([expected, expected]);
    expect([user.getLinks(), root.getLinks().length]).toEqual([[], 1]);
  });

  it('run in their order, and may replace the model', async () => {
    @ModelProcessor(User, { order: 2 })
    class Last {
      process = (model: RepresentationModel) =>
        EntityModel.of({ had: model.getLinks().map(({ rel }) => rel) });
    }
    expect(await (await start(() => ({ data: new Guest() }), [Last, Paths, Profile])).json('/')).toEqual({
      data: { had: ['profile'] },
    });
  });

  it("get a type's collections, empty ones too", async () => {
    @ModelProcessor(User, { collection: true })
    class Search {
      process = (model: RepresentationModel) => model.add(Link.of('/s', 'search'));
    }
    const models = [
      CollectionModel.of([]).withType(Admin),
      CollectionModel.of([EntityModel.of(new User())]),
      CollectionModel.of([]),
      CollectionModel.of([{}]),
      EntityModel.of(new User()),
    ];
    const bodies = await (await start(() => models, [Search])).json('/');
    expect(bodies.map((body: any) => '_links' in body)).toEqual([true, true, false, false, false]);
  });

  it('may be request-scoped', async () => {
    @ModelProcessor(User)
    @Injectable({ scope: Scope.REQUEST })
    class Caller {
      constructor(@Inject(REQUEST) private readonly request: any) {}
      process(model: RepresentationModel) {
        return model.add(Link.of(`/${this.request.headers.x}`));
      }
    }
    const { json } = await start(() => new Guest(), [Caller]);
    for (const x of ['a', 'b']) expect((await json('/', { x }))._links.self.href).toBe(`/${x}`);
  });

  it('fail only their own request, as do loaders and toJSON', async () => {
    const boom = () => {
      throw new Error('boom');
    };
    @ModelProcessor(Admin)
    class Throwing {
      process = async () => boom();
    }
    @ModelProcessor(Guest)
    class Forgetful {
      process() {}
    }
    const cycle = EntityModel.of({});
    const offer = (load: () => unknown) => EntityModel.of({}).expandable(Link.of('/', 'e'), load);
    const faulty = [
      CollectionModel.of([1, 2].map(() => EntityModel.of(new Admin()))),
      new Guest(),
      EntityModel.of({ toJSON: boom }),
      cycle.embed('a', [cycle, cycle]),
    ];
    const models = [...faulty, CollectionModel.of([offer(async () => boom()), offer(boom)]), offer(() => 1)];
    const { get, logs } = await start(() => models.shift(), [Throwing, Forgetful]);
    const statuses = [];
    while (models.length > 0) statuses.push((await get(models.length > 2 ? '/' : '/?expand=e')).status);
    expect(statuses).toEqual([500, 500, 500, 500, 500, 200]);
    expect(logs[1]).toContain('Forgetful.process gave undefined. Return the model.');
    expect(logs[3]).toContain('contains itself');
  });
});
