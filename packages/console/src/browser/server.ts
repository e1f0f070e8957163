/** The position of the broker that the page shows. */
export const broker = new URLSearchParams(location.search).get('broker') ?? '0';

/** With a form, it is a POST. */
export async function ask<Answer>(path: string, query: Record<string, string> = {}, form?: object): Promise<Answer> {
  const response = await fetch(`api/${path}?${new URLSearchParams({ broker, ...query })}`, {
    method: form ? 'POST' : 'GET',
    headers: { 'X-Flexwire-Console': '1', ...(form && { 'Content-Type': 'application/json' }) },
    body: form && JSON.stringify(form),
  }).catch(() => {
    throw new Error('The server does not answer.');
  });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as Answer;
}
