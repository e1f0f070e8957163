// A client appends this to its URL as plain text: after the query if there is one, and before a stream's own `?`.

export const URL_TOKEN_PREFIX = ';jsessionid=';

const TOKENS = /;jsessionid=([^;?&/]*)/gi;

export interface SplitUrl {
  readonly url: string;
  readonly token: string | undefined;
}

/** A NetConnection appends a token again when it is given a new one, so the last counts. */
export function splitUrlToken(given: string): SplitUrl {
  let token: string | undefined;
  const url = given.includes(';') ? given.replace(TOKENS, (_, value: string) => ((token = value), '')) : given;
  return { url, token };
}
