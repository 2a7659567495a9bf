import { type FormNote, type LinkNote, type ResourceNote, wholeNote } from '../openapi/resource-note.js';
import { PAGE_LINKS } from '../openapi/model-docs.js';
import {
  ANY_VALUES,
  memberName,
  quoted,
  unfilledType,
  valuesType,
  variablesType,
  without,
} from './input-types.js';
import { type ApiDocument, componentName, type Operation, resolved } from './operations.js';

const PAGE_CONTENT = {
  page: '{ page: { size: number; totalElements: number; totalPages: number; number: number } }',
  slice: '{ page: { size: number; number: number } }',
  cursor: 'object',
  collection: 'object',
};

/** Writes one interface for each resource. It adds the schemas that they need to the document. */
export class ResourceWriter {
  private readonly byShape = new Map<string, string>();
  private readonly taken: Set<string>;
  private readonly waiting: [name: string, note: ReturnType<typeof wholeNote>][] = [];

  /** @param reserved names that the file has already */
  constructor(
    private readonly document: ApiDocument,
    private readonly operations: ReadonlyMap<string, Operation>,
    reserved: readonly string[],
  ) {
    this.taken = new Set(reserved);
    // The plain names go to the resources as their own controllers show them.
    const all = [...operations.values()];
    for (const operation of all)
      if (!(operation.answer?.like ?? operation.answer?.itemsRel)) this.answerType(operation);
    for (const operation of all) this.answerType(operation);
  }

  write(): string[] {
    const texts: string[] = [];
    // Writing one may name more.
    for (const [name, note] of this.waiting) texts.push(this.interfaceOf(name, note));
    return texts;
  }

  answerType(operation: Operation): string {
    const { answer, object, path } = operation;
    if (answer) return this.nameOf(answer, object.operationId ?? path);
    const { schema } =
      (object.responses?.[200] ?? object.responses?.[201])?.content?.['application/json'] ?? {};
    const plain = resolved(schema, this.document).properties && componentName(schema);
    return plain
      ? `{ content: ${this.contentType({ kind: 'entity', title: plain, schema: plain })}; links: object; forms: object; embedded: object }`
      : 'unknown';
  }

  /** Resources of one shape share an interface. */
  private nameOf(given: ResourceNote, place: string): string {
    const note = wholeNote(given, (name) => this.operations.get(name)?.answer);
    const { kind, title, schema, mayBeEmpty, links, forms, embedded } = note;
    const sorted = [links, forms, embedded].map((each) =>
      Object.entries(each).sort(([a], [b]) => a.localeCompare(b)),
    );
    const shape = JSON.stringify([kind, title, schema, !!mayBeEmpty, sorted]);
    if (!this.byShape.has(shape)) {
      const plain = identifier(`${title} ${kind === 'entity' ? 'Resource' : 'List'}`);
      const stem = this.taken.has(plain) ? identifier(place.replace('Controller', '')) : plain;
      let name = stem;
      for (let count = 2; this.taken.has(name); count++) name = `${stem}${count}`;
      this.taken.add(name);
      this.byShape.set(shape, name);
      this.waiting.push([name, note]);
    }
    return this.byShape.get(shape)!;
  }

  private interfaceOf(name: string, note: ReturnType<typeof wholeNote>): string {
    const section = <T>(all: Readonly<Record<string, T>>, typeOf: (each: T, key: string) => string): string =>
      block(Object.entries(all).map(([key, each]) => `${memberName(key)}: ${typeOf(each, key)}`));
    const linkType = (link: LinkNote, rel: string): string => {
      const isOwn = rel === 'self' || (note.kind !== 'entity' && Object.hasOwn(PAGE_LINKS, rel));
      const embedded = note.kind === 'entity' && Object.hasOwn(note.embedded, rel) && note.embedded[rel]!;
      const copy = embedded && !embedded.isList ? this.nameOf(embedded, `${name} ${rel}`) : undefined;
      return this.linkType(link, isOwn && link.to === undefined ? name : copy);
    };
    const { itemsRel = '' } = note;
    const { [itemsRel]: item, ...embedded } = note.embedded;
    const members = [
      `content: ${this.contentType(note)}`,
      `links: ${section(note.links, linkType)}`,
      `forms: ${section(note.forms, (form, key) => this.formType(form, `${name} ${key}`))}`,
      `embedded: ${section(embedded, (each, rel) => this.nameOf(each, `${name} ${note.kind === 'entity' ? rel : 'item'}`))}`,
      // Optional, so that its document passes for that of the entity.
      ...(item ? [`asList?: { ${memberName(itemsRel)}: ${this.nameOf(item, name)} }`] : []),
    ];
    return `export interface ${name} ${block(members)}\n`;
  }

  private contentType({ kind, schema, mayBeEmpty }: ResourceNote): string {
    if (kind !== 'entity') return PAGE_CONTENT[kind];
    const described = schema === undefined ? undefined : this.document.components?.schemas?.[schema];
    if (!described) return ANY_VALUES;
    const type = without(schemaType(schema!), described, 'writeOnly');
    return mayBeEmpty ? `Partial<${type}>` : type;
  }

  /** @param known what the client has already under this rel, and gives with no request */
  private linkType({ to, variables = {} }: LinkNote, known: string | undefined): string {
    const target = to === undefined ? undefined : this.operations.get(to);
    if (!target) return `{ to: ${known ?? 'unknown'} }`;
    const read = target.method === 'get' ? this.answerType(target) : 'never';
    const answer = known === undefined || known === read ? read : `${read} | ${known}`;
    const open = variablesType(variables, target);
    return open.length === 0 ? `{ to: ${answer} }` : block([`to: ${answer}`, `variables: ${block(open)}`]);
  }

  private formType({ to, prefilled, values }: FormNote, place: string): string {
    const target = to === undefined ? undefined : this.operations.get(to);
    if (!target) return '{ values: object; answer: unknown }';
    const needs = target.method === 'put' && unfilledType(target, this.document, prefilled === true);
    return block([
      `values: ${values ? this.added(identifier(`${place} values`), values) : valuesType(target, this.document)}`,
      ...((prefilled ?? ['put', 'patch'].includes(target.method)) ? ['prefilled: true'] : []),
      ...(needs ? [`needs: ${needs}`] : []),
      `answer: ${this.answerType(target)}`,
    ]);
  }

  private added(name: string, schema: object): string {
    ((this.document.components ??= {}).schemas ??= {})[name] = schema;
    return schemaType(name);
  }
}

function schemaType(name: string): string {
  return `components["schemas"][${quoted(name)}]`;
}

function block(members: readonly string[]): string {
  const lines = members.map((member) => `${member};`.replace(/^/gm, '    '));
  return members.length === 0 ? 'object' : `{\n${lines.join('\n')}\n}`;
}

function identifier(text: string): string {
  const words = text.match(/[\p{L}\p{Nd}]+/gu) ?? [];
  return words
    .map((word) => word.charAt(0).toUpperCase() + word.slice(1))
    .join('')
    .replace(/^(?!\p{L})/u, '_');
}
