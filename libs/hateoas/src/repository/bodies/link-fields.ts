import { BadRequestException } from '@nestjs/common';
import { isDeepStrictEqual } from 'node:util';
import { toUris } from '../http/request-body.js';
import { standardSchemaOf } from '../http/validate.js';
import { type BodyField, type BodyShape, declaresKeys } from '../shape/body-shape.js';
import { fieldOf } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import { byKeys, byUris, namesKeys, type Reference, spellKey } from './references.js';
import type { Current } from './current-item.js';

/** The fields of one body that name other rows. */
export class LinkFields {
  /** What the DTO is to see of them, before the write and after it. */
  readonly before: Row = {};
  readonly after: Row = {};
  /** The names of those that the body sets. */
  readonly sent: string[] = [];
  private readonly uris = new Map<BodyField, string[]>();

  constructor(
    private readonly body: Row,
    private readonly shape: BodyShape,
    private readonly current: Current | undefined,
  ) {
    for (const field of shape.fields.values()) {
      if (!field.relation) continue;
      const present = field.schema && current && presentValue(field, current);
      if (present) this.before[field.name] = this.after[field.name] = present.value;
      this.read(field);
    }
  }

  /** @param valid what the DTO made of the body */
  references(valid: Row): Map<BodyField, Reference[]> {
    const references = new Map<BodyField, Reference[]>();
    for (const field of this.shape.fields.values()) {
      const { name, key, schema, relation } = field;
      const uris = this.uris.get(field);
      // A new row also gets the DTO's default.
      const isByKeys = !uris && key && (!this.current || this.sent.includes(name));
      const sent = fieldOf(this.body, name);
      const made = isByKeys
        ? (valid[schema!.property ?? name] ?? (sent === null ? null : undefined))
        : undefined;
      if (!uris && made === undefined) continue;
      const twin = [...references.keys()].find((each) => each.relation === relation);
      if (twin)
        throw new BadRequestException([`${name} and ${twin.name} name the same link. Send one of them`]);
      references.set(field, uris ? byUris(uris) : byKeys(field, made, sent));
    }
    return references;
  }

  private read(field: BodyField): void {
    const { name, relation, schema } = field;
    const sent = fieldOf(this.body, name);
    // The keys that a GET shows leave out the rows that the caller may not read.
    if (sent === undefined || (field.key && isDeepStrictEqual(sent, fieldOf(this.current?.shown, name))))
      return;
    this.sent.push(name);
    const uris = namesKeys(field, sent) ? undefined : sent === null ? [] : toUris(sent, name);
    if (uris) this.uris.set(field, uris);
    delete this.after[name];
    if (!schema) return;
    if (sent !== null) this.after[name] = !uris ? sent : relation!.isMany ? uris : uris[0];
    // As with a column, only rules that can judge a null get one.
    else if (
      this.shape.schema.required?.includes(name) ||
      schema.nullable ||
      !standardSchemaOf(this.shape.input)
    )
      this.after[name] = null;
  }
}

/** A DTO's rules may ask whether a link is set. */
function presentValue(field: BodyField, { row, links }: Current): { value: unknown } | undefined {
  const relation = field.relation!;
  const link = links[relation.name];
  if (!link) return undefined;
  const reference = relation.referenceIn(row)!;
  const key = Object.fromEntries(relation.target.primaryKey.map((name, at) => [name, reference[at]]));
  return { value: declaresKeys(field) ? spellKey(field, key) : link };
}
