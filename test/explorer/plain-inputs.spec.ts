import { IsBoolean, IsDate, IsHexColor, IsNumber, IsPositive, IsUrl, Matches, Min } from 'class-validator';
import { expect, it } from 'vitest';
import { echoController, FORMS, propertiesOf, startEchoes } from '../support/forms.js';
import { lacksBrowser, openPage } from './browser.js';

class Fields {
  @IsNumber() @Min(0) price!: number;
  @IsNumber({ maxDecimalPlaces: 2 }) @IsPositive() cents!: number;
  @IsBoolean() gift!: boolean;
  @Matches(/^[a-z0-9_-]+$/) @Matches(/\d/) slug!: string;
  @IsUrl() site!: string;
  @IsHexColor() colour!: string;
  @IsDate() due!: Date;
}

it.skipIf(lacksBrowser)('a browser with plain inputs accepts what the validator accepts', async () => {
  const { json } = await startEchoes('express', [echoController('', Fields, () => ({ due: new Date(0) }))]);
  const { page } = await openPage('about:blank');
  const form = propertiesOf((await json('/', FORMS))._templates.post);
  const accepts = (name: string, text?: string) =>
    page.evaluate(`((property, text) => {
const input = document.createElement('input');
for (const [key, value] of Object.entries(property)) input.setAttribute(key === 'regex' ? 'pattern' : key, value);
if (text !== undefined) input.value = text;
return input.checkValidity() && input.value === (text ?? property.value);
})(${JSON.stringify(form[name])}, ${JSON.stringify(text)})`);
  const right = [
    ['price', '9.99'],
    ['cents', '0.07'],
    ['gift'],
    ['slug', 'a-1_'],
    ['site', 'example.com'],
    ['colour', '#abc'],
    ['due'],
  ];
  const wrong = [
    ['price', '-1'],
    ['cents', '0'],
    ['cents', '0.001'],
    ['slug', 'a-b'],
    ['slug', 'A1'],
  ];
  for (const [cases, verdict] of [
    [right, true],
    [wrong, false],
  ] as const)
    for (const [name, text] of cases) expect(await accepts(name!, text), `${name} ${text}`).toBe(verdict);
});
