/** An affordance, ready to write. Its members are those of a HAL-FORMS template. */
export interface Form {
  readonly name: string;
  readonly title?: string;
  readonly method: string;
  readonly contentType: string;
  /** Never a template. */
  readonly target: string;
  readonly properties: readonly FormProperty[];
  /** On a DELETE whose fields go in the body. Those of any other DELETE go in the query. */
  readonly inBody?: boolean;
}

export interface FormProperty {
  /** Dotted for the field of a nested object, as in `address.city`. */
  readonly name: string;
  /** An HTML input type. */
  readonly type?: string;
  readonly prompt?: string;
  readonly placeholder?: string;
  readonly required?: boolean;
  readonly readOnly?: boolean;
  readonly value?: string;
  readonly regex?: string;
  readonly min?: number;
  readonly max?: number;
  readonly step?: number;
  /** Whether a number may have any fraction. HAL-FORMS writes this as `step: "any"`. */
  readonly takesFractions?: boolean;
  readonly minLength?: number;
  readonly maxLength?: number;
  /** Whether the property takes an array. HAL-FORMS itself can say that only through `options`. */
  readonly multi?: boolean;
  readonly options?: FormOptions;
}

export interface FormOptions {
  readonly inline?: readonly unknown[];
  readonly link?: { readonly href: string; readonly templated?: boolean; readonly type?: string };
  readonly promptField?: string;
  readonly valueField?: string;
  readonly selectedValues?: readonly unknown[];
  readonly minItems?: number;
  readonly maxItems?: number;
  /** Whether other values than the choices are allowed too, as for a prefilled list. */
  readonly open?: boolean;
}

/** @internal Whether a client puts the form's fields in the query, and not in the body. */
export function sendsQuery({ method, inBody }: Form): boolean {
  return method === 'GET' || method === 'HEAD' || (method === 'DELETE' && !inBody);
}

/** @internal The target with only that part of its query which is no field of the form. */
export function withoutFields(target: string, fields: readonly { name: string }[]): string {
  return target.replace(/\?([^#]*)/, (_, query: string) => {
    const kept = query.split('&').filter((pair) => {
      const [key] = new URLSearchParams(pair).keys();
      return key !== undefined && !fields.some(({ name }) => name === key);
    });
    return kept.length > 0 ? `?${kept.join('&')}` : '';
  });
}
