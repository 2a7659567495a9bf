import type { Type } from '@nestjs/common';
import { copyData } from '../../core/model/model-search.js';
import { classOf, dataField } from '../../core/model/type.js';
import { conceal } from '../../core/model/unlisted-fields.js';
import { exposedPropertiesOf } from '../../schema/transformer-metadata.js';
import type { Row } from '../store/store.js';
import { SentCode } from './sent-code.js';

/** By class, for the names that it was last asked about. The rows of one answer mostly have the same. */
const known = new WeakMap<Type, { names: string; exposed: readonly string[]; code: SentCode }>();

/** A copy that sends none of these fields, through `toJSON` and a serializer either. Code can still read them. */
export function withhold(data: object, names: readonly string[]): Row {
  const type = classOf(data) ?? Object;
  const text = names.join();
  if (known.get(type)?.names !== text) {
    const code = new SentCode(type, () => false, names, [], new Set());
    known.set(type, { names: text, exposed: exposedPropertiesOf(type), code });
  }
  const { exposed, code } = known.get(type)!;
  const copy = copyData(data) as Row;
  for (const name of names)
    if (name in data) conceal(copy, name, exposed.includes(name) ? undefined : dataField(data, name));
  code.bind(copy, data as Row, (value) => value);
  return copy;
}
