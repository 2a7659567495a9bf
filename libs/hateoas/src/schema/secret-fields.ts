const SECRET_NAME = /pass(?:word|wd|phrase)/i;

/** What is never prefilled. A password is known by its type, or by its name where nothing says what it is. */
export function isSecret(name: string, type: string | undefined): boolean {
  return type === undefined ? SECRET_NAME.test(name) : type === 'password' || type === 'file';
}
