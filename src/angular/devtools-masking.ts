const MASK = '•••';
const USER_INFO = /\/\/[^/?#\s]*@/g;
const PARAMETER = /([?&#;])([^=&#;?\s]+)=[^&#\s]*/g;
/** The words that mark a parameter as a credential, as in `access_token`, `apiKey` and `X-Amz-Signature`. */
const SECRET_WORD =
  /^(\w*token|\w*secret|(api|access)?key|passw(or)?d|pwd|sig(nature)?|auth(orization)?|credentials?|j?session(id)?|sid|jwt)$/i;

const isSecret = (name: string): boolean =>
  name.split(/[^a-zA-Z]+|(?<=[a-z])(?=[A-Z])/).some((word) => SECRET_WORD.test(word));

/** Masks the user, the password and the usual secret parameters of each URL in a text. */
export function maskCredentials(text: string): string {
  return text
    .replace(USER_INFO, `//${MASK}@`)
    .replace(PARAMETER, (whole, mark: string, name: string) =>
      isSecret(name) ? `${mark}${name}=${MASK}` : whole,
    );
}
