import { Link } from 'nestjs-hateoas';
import { expect, it } from 'vitest';
import { fixture, fixturesIn, lacksConformanceData } from '../support/conformance.js';

it.skipIf(lacksConformanceData)('passes all 270 URI template cases', () => {
  const cases = fixturesIn('uri-template', '.json')
    .flatMap((file) => Object.values<any>(fixture(file)))
    .flatMap(({ variables, testcases }) =>
      testcases.map(([template, expected]: any) => ({ variables, template, expected })),
    );
  expect(cases).toHaveLength(270);
  for (const { variables, template, expected } of cases) {
    const expand = () => Link.of(template).expand(variables).href;
    if (expected === false) expect(expand, template).toThrow('Cannot expand');
    else expect([expected].flat(), template).toContain(expand());
  }
});
