import type { RenderContext } from '../media-type-renderer.js';
import type { EmbeddedResources, Resource } from '../resource.js';
import { FlatObjectWriter } from './flat-object-writer.js';
import { HalConfiguration } from './hal-configuration.js';
import { Layouts } from './links-layout.js';

// `+` keeps every small piece of a text alive. Copying them together this often lets them be collected young.
const CHUNK = 128;
// A shorter list is written between two collections anyway.
const LONG_LIST = 1024;

/** The writer at work, for the resources that `JSON.stringify` meets inside a payload. */
let activeWriter: HalWriter | undefined;

/** Stands in a payload's field for the model that was there, and turns into HAL with it. */
export class InlineResource {
  readonly #resource: Resource;

  constructor(resource: Resource) {
    this.#resource = resource;
  }

  toJSON(): unknown {
    const writer = activeWriter ?? new HalWriter({ hal: new HalConfiguration(), stringify: JSON.stringify });
    return JSON.parse(writer.document(this.#resource));
  }
}

/** Writes HAL as text. Merging payload and links into one object for `JSON.stringify` is much slower. */
export class HalWriter {
  private readonly layouts: Layouts;
  private readonly rows: FlatObjectWriter | undefined;

  /** @param extension gives further members for a resource, as text */
  constructor(
    private readonly context: Pick<RenderContext, 'hal' | 'stringify'>,
    private readonly extension?: (resource: Resource) => string,
  ) {
    this.layouts = Layouts.of(context.hal);
    // A replacer has to see every value.
    this.rows = context.stringify === JSON.stringify ? new FlatObjectWriter() : undefined;
  }

  document(root: Resource): string {
    const outer = activeWriter;
    // oxlint-disable-next-line typescript/no-this-alias -- toJSON takes no context
    activeWriter = this;
    try {
      return this.append('', root);
    } finally {
      activeWriter = outer;
    }
  }

  private list(resources: readonly Resource[]): string {
    let done = '';
    let text = '';
    for (let index = 0; index < resources.length; index++) {
      if (index > 0 && index % CHUNK === 0 && resources.length > LONG_LIST)
        [done, text] = [done + [text, ','].join(''), ''];
      text = this.append(text, resources[index]!);
    }
    return done + text;
  }

  private append(list: string, resource: Resource): string {
    const { content, links, embedded, forms, page } = resource;
    const open = this.rows?.write(list !== '', content);
    const hasOnlyLinks =
      links.length > 0 && embedded.length === 0 && !page && (!this.extension || forms.length === 0);
    if (open !== undefined && hasOnlyLinks)
      return list + this.layouts.for(resource, true).append(open, links);

    let members = embedded.length > 0 ? this.embedded(embedded) : '';
    if (links.length > 0) members = joined(members, this.layouts.for(resource, false).append('', links));
    if (this.extension) members = joined(members, this.extension(resource));
    if (page) members = joined(members, `"page":${JSON.stringify(page)}`);
    if (open !== undefined) return `${list}${joined(open, members)}}`;

    const payload = (this.context.stringify(content) as string | undefined) ?? 'null';
    if (members === '') return joined(list, payload);
    if (!payload.endsWith('}'))
      throw new TypeError(
        'A payload that is no JSON object has no place for links. Wrap it, as in { value }.',
      );
    return joined(list, payload === '{}' ? `{${members}}` : `${payload.slice(0, -1)},${members}}`);
  }

  private embedded(groups: readonly EmbeddedResources[]): string {
    let text = '';
    for (const { rel, resources, kind } of groups) {
      const items = this.list(resources);
      const asArray = kind !== 'single' || this.context.hal.rendersAsArray('embedded', rel);
      text = joined(text, `${JSON.stringify(rel)}:${asArray ? `[${items}]` : items}`);
    }
    return `"_embedded":{${text}}`;
  }
}

function joined(left: string, right: string): string {
  if (left === '' || right === '') return left || right;
  return `${left},${right}`;
}
