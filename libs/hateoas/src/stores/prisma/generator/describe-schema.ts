import { isPlainObject } from '../../../core/model/type.js';
import {
  type DeclaredModel,
  type DeclaredRelation,
  type DeclaredSchema,
  digestOf,
  type Field,
  FORMAT,
  type ScalarType,
} from '../model/generated-schema.js';
import type { DmmfField, DmmfModel, GeneratorOptions } from './dmmf.js';

type Datamodel = GeneratorOptions['dmmf']['datamodel'];

const OPERATIONS = { create: 'createOne', update: 'updateOne', remove: 'deleteOne' } as const;

export function describeSchema({ datamodel: text, datasources, dmmf }: GeneratorOptions): DeclaredSchema {
  const { datamodel, mappings } = dmmf;
  const provider = datasources[0]!.activeProvider;
  // Prisma cuts the names that it makes to what the database allows.
  const longest = provider === 'sqlite' ? Infinity : provider === 'mysql' ? 64 : 63;
  const describe = (model: DmmfModel): DeclaredModel => {
    const operations = mappings.modelOperations.find((each) => each.model === model.name);
    const uniques = uniquesOf(model);
    const isRequired = (name: string): boolean =>
      model.fields.some((each) => each.name === name && each.isRequired);
    return {
      table: model.dbName ?? model.name,
      schema: model.schema ?? undefined,
      fields: model.fields
        .filter(({ kind }) => kind === 'scalar' || kind === 'enum')
        .map((field) => describeField(field, datamodel)),
      relations: model.fields.flatMap((field) => describeRelation(field, model, datamodel, longest) ?? []),
      key: uniques.find(({ fields }) => fields.every(isRequired)),
      uniques: uniques.map(({ fields }) => fields),
      constraints: constraintsOf(model, datamodel, longest),
      lacks: (['create', 'update', 'remove'] as const).filter((write) => !operations?.[OPERATIONS[write]]),
    };
  };
  const models = Object.fromEntries(datamodel.models.map((model) => [model.name, describe(model)]));
  return { format: FORMAT, digest: digestOf(text), provider, models };
}

/** The primary key first. An index with a condition is not among them. */
function uniquesOf({ fields, primaryKey, uniqueIndexes }: DmmfModel): NonNullable<DeclaredModel['key']>[] {
  const single = (flag: 'isId' | 'isUnique'): { name: null; fields: string[] }[] =>
    fields.filter((field) => field[flag]).map(({ name }) => ({ name: null, fields: [name] }));
  return [
    ...single('isId'),
    ...(primaryKey ? [primaryKey] : []),
    ...single('isUnique'),
    ...uniqueIndexes,
  ].map((each) => ({ name: each.name ?? each.fields.join('_'), fields: each.fields }));
}

function constraintsOf(
  model: DmmfModel,
  { indexes }: Datamodel,
  longest: number,
): DeclaredModel['constraints'] {
  const columnOf = (name: string): string => model.fields.find((each) => each.name === name)?.dbName ?? name;
  const own = indexes.filter(
    ({ model: name, type }) => name === model.name && (type === 'id' || type === 'unique'),
  );
  return Object.fromEntries(
    own.map(({ type, dbName, fields }) => {
      const names = fields.map(({ name }) => name);
      const [parts, suffix] = type === 'id' ? [[], '_pkey'] : [names.map(columnOf), '_key'];
      const stem = [model.dbName ?? model.name, ...parts].join('_');
      return [dbName ?? stem.slice(0, longest - suffix.length) + suffix, names];
    }),
  );
}

function describeField(field: DmmfField, { enums }: Datamodel): Field {
  const { name, dbName, kind, type, nativeType, default: given } = field;
  const values = kind === 'enum' ? enums.find((each) => each.name === type)!.values : undefined;
  // Only a random UUID can be made again without Prisma.
  const call = isPlainObject(given)
    ? `${given.name as string}${given.name === 'uuid' && String(given.args) === '7' ? '7' : ''}`
    : undefined;
  return {
    name,
    column: dbName ?? name,
    type: values ? 'Enum' : (type as ScalarType),
    native: nativeType ? [nativeType[0], ...nativeType[1].map(Number).filter(Number.isFinite)] : undefined,
    isList: field.isList || undefined,
    isOptional: !field.isRequired || undefined,
    isUpdatedAt: field.isUpdatedAt || undefined,
    defaultValue: call ? undefined : given,
    defaultFunction: call,
    values: values && Object.fromEntries(values.map((each) => [each.name, each.dbName ?? each.name])),
  };
}

function describeRelation(
  field: DmmfField,
  model: DmmfModel,
  { models }: Datamodel,
  longest: number,
): DeclaredRelation | undefined {
  const { name, relationName, relationFromFields: own = [], relationToFields: theirs = [] } = field;
  const target = relationName === undefined ? undefined : models.find((each) => each.name === field.type);
  const inverse = target?.fields.find(
    (each) => each !== field && each.relationName === relationName && each.type === model.name,
  );
  const common = { name, model: field.type, isMany: field.isList, inverse: inverse?.name };
  if (target && own.length > 0) return { ...common, holder: 'self', own, theirs };
  // Where the other end has `@ignore`, nothing says how the two are joined.
  if (!target || !inverse) return undefined;
  if (inverse.relationFromFields?.length)
    return {
      ...common,
      holder: 'target',
      own: inverse.relationToFields!,
      theirs: inverse.relationFromFields,
    };
  // The end whose name comes first has the column A.
  const isFirst = model === target ? name < inverse.name : model.name < target.name;
  const junction = {
    table: `_${relationName}`.slice(0, longest),
    schema: (isFirst ? model : target).schema ?? undefined,
    own: isFirst ? 'A' : 'B',
    theirs: isFirst ? 'B' : 'A',
  };
  const idOf = (end: DmmfModel): readonly string[] => uniquesOf(end)[0]!.fields;
  return { ...common, holder: 'junction', own: idOf(model), theirs: idOf(target), junction };
}
