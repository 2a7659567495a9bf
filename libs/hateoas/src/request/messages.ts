import Negotiator from 'negotiator';
import { headerText, type HttpRequest } from '../nest/http-request.js';
import type { HateoasOptions } from './hateoas-options.js';

/** Gives the text of the first key that has one. */
export type Translate = (...keys: string[]) => string | undefined;

/** The `messages` option in the language of one request. A key that the language lacks comes from the first. */
export function translatorFor(
  messages: NonNullable<HateoasOptions['messages']>,
  request: HttpRequest | undefined,
): Translate {
  const sources =
    typeof messages === 'function'
      ? [(key: string) => request && messages(key, request)]
      : bundlesFor(messages, request);
  return (...keys) => {
    for (const source of sources) {
      for (const key of keys) {
        const text = source(key);
        if (typeof text === 'string') return text;
      }
    }
    return undefined;
  };
}

function bundlesFor(
  bundles: Record<string, Record<string, string>>,
  request: HttpRequest | undefined,
): ((key: string) => string | undefined)[] {
  const languages = Object.keys(bundles);
  const wanted = request && headerText(request, 'accept-language');
  const chosen = wanted
    ? new Negotiator({ headers: { 'accept-language': wanted } }).language(languages)
    : undefined;
  return [chosen, chosen?.split('-')[0], languages[0]].flatMap((language) =>
    language === undefined ? [] : [(key: string) => bundles[language]?.[key]],
  );
}

/** The keys of a form's title. Many controllers have a form named `create`. */
export function titleKeys(form: string, controller: Function | undefined): string[] {
  const key = `_templates.${form}.title`;
  return controller ? [`${controller.name}.${key}`, key] : [key];
}
