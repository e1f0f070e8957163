import { InvalidArgumentError, Option } from 'commander';

export type Tokens = Readonly<Record<string, string>>;

export function tokenOption(): Option {
  return new Option('-t, --token <name=value>', 'the value of a {name} token; may be repeated').argParser(
    (text, earlier: Tokens | undefined) => {
      const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
      if (!name) throw new InvalidArgumentError('Write it as name=value.');
      return { ...earlier, [name]: value };
    },
  );
}
