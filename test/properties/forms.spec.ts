import { Exclude, Expose, Type } from 'class-transformer';
import {
  IsArray,
  IsDivisibleBy,
  IsInt,
  IsNumber,
  IsOptional,
  IsPositive,
  IsString,
  Matches,
  Max,
  MaxLength,
  Min,
  MinLength,
  ValidateNested,
} from 'class-validator';
import fc from 'fast-check';
import { linkTo, methodOn } from 'nestjs-hateoas';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { ADAPTERS } from '../support/app.js';
import { echoController, FORMS, propertiesOf, startEchoes } from '../support/forms.js';

const PATTERNS = [
  /^[a-z0-9_-]+$/,
  /[\w-.]/,
  /^[^\s(){}]*$/,
  /[a&&b]|-/,
  new RegExp(String.raw`^[a-b]{1,4}\-?`),
  /1|a$/,
  /^AB/i,
  /^[+-1a-b]+$/,
];

/** Each rule as a decorator and as a Zod check. */
const rule = (decorator: (options: object) => PropertyDecorator, check: (schema: any) => any) => ({
  decorator,
  check,
});
const small = fc.integer({ min: 0, max: 4 });
const KINDS = {
  text: {
    base: IsString,
    design: String,
    zod: () => z.string(),
    value: fc.string({ unit: fc.constantFrom(...'ab1-_&'.split('')), minLength: 1, maxLength: 5 }),
    rule: fc.oneof(
      small.map((n) =>
        rule(
          (o) => MinLength(n, o),
          (s) => s.min(n),
        ),
      ),
      small.map((n) =>
        rule(
          (o) => MaxLength(n + 2, o),
          (s) => s.max(n + 2),
        ),
      ),
      fc.constantFrom(...PATTERNS).map((pattern) =>
        rule(
          (o) => Matches(pattern, o),
          (s) => s.regex(pattern),
        ),
      ),
    ),
  },
  number: {
    base: (options: object) => IsNumber({}, options),
    design: Number,
    zod: () => z.coerce.number(),
    value: fc.oneof(
      fc.integer({ min: -3, max: 9 }),
      fc.integer({ min: -300, max: 900 }).map((n) => n / 100),
    ),
    rule: fc.oneof(
      small.map((n) =>
        rule(
          (o) => Min(n - 1.5, o),
          (s) => s.min(n - 1.5),
        ),
      ),
      small.map((n) =>
        rule(
          (o) => Max(n + 4.5, o),
          (s) => s.max(n + 4.5),
        ),
      ),
      fc.constantFrom(2, 3).map((n) =>
        rule(
          (o) => IsDivisibleBy(n, o),
          (s) => s.multipleOf(n),
        ),
      ),
      fc.constantFrom(
        rule(IsInt, (s) => s.int()),
        rule(IsPositive, (s) => s.positive()),
      ),
    ),
  },
};
const field = fc.constantFrom(KINDS.text, KINDS.number).chain((kind) =>
  fc.record({
    kind: fc.constant(kind),
    rules: fc.array(kind.rule as fc.Arbitrary<ReturnType<typeof rule>>, { maxLength: 3 }),
    candidates: fc.array(kind.value as fc.Arbitrary<unknown>, { minLength: 12, maxLength: 12 }),
    isList: fc.boolean(),
    isNested: fc.boolean(),
    isRenamed: fc.boolean(),
    isExcluded: fc.integer({ min: 0, max: 7 }).map((n) => n === 0),
  }),
);

function describeInput(fields: any[], asClass: boolean) {
  const [Outer, Inner] = [class {}, class {}];
  const shapes: any[] = [{}, {}];
  const described = fields.map((each, index) => {
    const { kind, rules, isList, isNested } = each;
    const property = `f${index}`;
    const wireName = asClass && each.isRenamed ? `f_${index}` : property;
    const isExcluded = asClass && each.isExcluded;
    const { prototype } = isNested ? Inner : Outer;
    const decorators = [
      IsOptional(),
      Type(() => kind.design),
      ...[kind.base, ...rules.map((r: any) => r.decorator)].map((make) => make({ each: isList })),
      ...(isList ? [IsArray()] : []),
      ...(wireName === property ? [] : [Expose({ name: wireName })]),
      ...(isExcluded ? [Exclude()] : []),
    ];
    for (const decorate of decorators) decorate(prototype, property);
    const one = rules.reduce((schema: any, { check }: any) => check(schema), kind.zod());
    shapes[Number(isNested)][property] = (isList ? z.array(one) : one).optional();
    // Zod only picks the values here. The application's own pipe judges them again.
    const valid = each.candidates.filter((value: unknown) => one.safeParse(value).success);
    return { ...each, property, isExcluded, valid, name: isNested ? `inner.${wireName}` : wireName };
  });
  if (fields.some(({ isNested }) => isNested))
    for (const decorate of [IsOptional(), ValidateNested(), Type(() => Inner)])
      decorate(Outer.prototype, 'inner');
  return {
    described,
    input: asClass ? Outer : z.object({ ...shapes[0], inner: z.object(shapes[1]).optional() }),
  };
}

/** HTML's constraint validation, for the attributes that a form has. */
function isValidInHtml(
  { type, regex, minLength = 0, maxLength = Infinity, min, max = Infinity, step = 1 }: any,
  value: any,
) {
  if (type === 'text')
    return (
      value.length >= minLength &&
      value.length <= maxLength &&
      new RegExp(`^(?:${regex ?? '.*'})$`, 'v').test(value)
    );
  return value >= (min ?? -Infinity) && value <= max && (step === 'any' || (value - (min ?? 0)) % step === 0);
}

it.each(ADAPTERS)(
  'what the validator accepts, the form accepts, and it arrives unchanged on %s',
  async (adapter) => {
    const cases = fc
      .sample(fc.array(field, { minLength: 1, maxLength: 5 }), { seed: 11, numRuns: 200 })
      .map((fields, index) => {
        const { input, described } = describeInput(fields, index % 2 === 0);
        return { described, Echo: echoController(`case${index}`, input) };
      });
    const { url, json, send } = await startEchoes(
      adapter,
      cases.map(({ Echo }) => Echo),
    );
    let checked = 0;
    for (const [index, { described, Echo }] of cases.entries()) {
      const form = propertiesOf((await json(`/case${index}`, FORMS))._templates.post);
      const offered = described.filter(({ isExcluded }) => !isExcluded);
      expect(Object.keys(form).sort()).toEqual(offered.map(({ name }) => name as string).sort());
      const [expected, flat]: any[] = [{}, {}];
      for (const { name, property, valid, isList, isNested, candidates, rules } of offered) {
        for (const value of valid)
          expect(isValidInHtml(form[name], value), `${value} in ${JSON.stringify(form[name])}`).toBe(true);
        checked += valid.length;
        // With no rule, the form refuses nothing.
        if (rules.length === 0) expect(valid).toEqual(candidates);
        if (valid.length === 0) continue;
        const chosen = valid.slice(0, 1 + (index % 3));
        (isNested ? (expected.inner ??= {}) : expected)[property] = isList ? chosen : valid[0];
        // As form clients do: dotted names, and a list of one as its value.
        flat[name] = isList && chosen.length > 1 ? chosen : valid[0];
      }
      expect((await send('POST', `/case${index}`, flat)).body.got).toEqual(expected);
      expect((await json(url + linkTo(methodOn(Echo).find(expected)).toUri())).got).toEqual(expected);
    }
    expect(checked).toBeGreaterThan(2000);
  },
);

it('a pattern accepts under the v flag exactly what its rules accept', async () => {
  const piece = fc.constantFrom(
    ...'a b - \\- \\w \\d . & && [ ] [^ ( ) { } {2} | / \\_ \\@ + * ? ^ $ ~ !'.split(' '),
  );
  const source = fc
    .array(piece, { minLength: 1, maxLength: 7 })
    .map((pieces) => pieces.join(''))
    .filter((text) => {
      try {
        return !!new RegExp(text);
      } catch {
        return false;
      }
    });
  const lists = fc.sample(fc.array(source, { minLength: 1, maxLength: 2 }), { seed: 11, numRuns: 600 });
  class Patterns {}
  lists.forEach((list, index) =>
    list.forEach((text) => Matches(new RegExp(text))(Patterns.prototype, `p${index}`)),
  );
  const { json } = await startEchoes('fastify', [echoController('', Patterns)]);
  const form = propertiesOf((await json('/', FORMS))._templates.post);
  const texts = fc.sample(
    fc.string({ unit: fc.constantFrom(...'ab-1&[]{}_@~!/'.split('')), minLength: 1, maxLength: 3 }),
    { seed: 11, numRuns: 150 },
  );
  const wrong = lists.filter((list, index) => {
    const html = new RegExp(`^(?:${form[`p${index}`].regex})$`, 'v');
    return texts.some((text) => html.test(text) !== list.every((each) => new RegExp(each).test(text)));
  });
  expect(wrong).toEqual([]);
});
