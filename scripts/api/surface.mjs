// Reads the public API from the built declarations: what is exported, and what those signatures reach.
import ts from 'typescript';

const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

/**
 * For each entry point: its `exported` declarations, the `reached` ones that no entry point exports, and `anys`, the
 * names of those that use `any`. A declaration is spelled out under the first entry point that has it.
 */
export function readSurface(entries) {
  // Only our own declarations are read, so the standard library and Node's types need not be loaded.
  const options = { module: ts.ModuleKind.NodeNext, noLib: true, types: [] };
  const files = entries.map(({ file }) => file);
  const program = ts.createProgram(files, options);
  const checker = program.getTypeChecker();
  const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const exportsOf = ({ file }) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).sort(byName);
  const isOurs = (node) => !node.getSourceFile().fileName.includes('/node_modules/');
  const statementsOf = (symbol) =>
    (symbol.declarations ?? [])
      .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
      .filter((node) => node.parent && ts.isSourceFile(node.parent) && isOurs(node));

  const known = new Set(entries.flatMap(exportsOf).map(resolve));
  const homes = new Map();

  return entries.map((entry) => {
    const reached = [];
    const anys = new Set();

    function describe(symbol) {
      const statements = statementsOf(symbol).map(withoutPrivateMembers);
      if (statements.length === 0) throw new Error(`${entry.name}: ${symbol.name} has no declaration. Build again.`);
      const visit = (node) => {
        if (node.kind === ts.SyntaxKind.AnyKeyword) anys.add(symbol.name);
        const named = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
        const target = named && resolve(named);
        if (target && !known.has(target) && statementsOf(target).length > 0) {
          known.add(target);
          reached.push({ name: target.name, text: describe(target) });
        }
        ts.forEachChild(node, visit);
      };
      statements.forEach(visit);
      return statements.map(print).join('\n');
    }

    const exported = exportsOf(entry).map((alias) => {
      const symbol = resolve(alias);
      const isTypeOnly = symbol.flags & ts.SymbolFlags.Value && alias.declarations.some(ts.isTypeOnlyExportDeclaration);
      const names = symbol.name === alias.name ? alias.name : `${symbol.name} as ${alias.name}`;
      const clause = `export ${isTypeOnly ? 'type ' : ''}{ ${names} }`;
      const home = homes.get(symbol);
      if (home) return home === entry.name ? `${clause};` : `${clause} from '${home}';`;
      homes.set(symbol, entry.name);
      const text = describe(symbol);
      return isTypeOnly || symbol.name !== alias.name ? `${text}\n${clause};` : text.replace(/^(?=\w)/gm, 'export ');
    });
    return { name: entry.name, exported, reached: reached.sort(byName).map(({ text }) => text), anys: [...anys] };
  });
}

const byName = (a, b) => a.name.localeCompare(b.name, 'en');

/** A private constructor stays: it says that the class cannot be instantiated. */
function withoutPrivateMembers(node) {
  if (!ts.isClassDeclaration(node)) return node;
  const isVisible = (member) =>
    !member.name ||
    !(ts.isPrivateIdentifier(member.name) || ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Private);
  const { modifiers, name, typeParameters, heritageClauses, members } = node;
  return ts.factory.updateClassDeclaration(
    node,
    modifiers,
    name,
    typeParameters,
    heritageClauses,
    members.filter(isVisible),
  );
}

/** Without what tells only where a declaration lives, so that moving a file changes nothing. */
function print(node) {
  return printer
    .printNode(ts.EmitHint.Unspecified, node, ts.getOriginalNode(node).getSourceFile())
    .replace(/^(export )?(declare )?/, '')
    .replace(/import\(["'][.#][^"']*["']\)\./g, '');
}
