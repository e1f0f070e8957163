// Writes the site's API reference into docs/api, which is not committed.
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Application, Comment, CommentTag, Converter, ReflectionKind } from 'typedoc';
import { entryPoints } from './entry-points.mjs';

const root = fileURLToPath(new URL('../..', import.meta.url));
const entries = entryPoints(root);
const files = entries.map(({ file }) => file);

const tsconfig = path.join(root, '.cache/typedoc/tsconfig.json');
mkdirSync(path.dirname(tsconfig), { recursive: true });
const compilerOptions = { target: 'es2023', module: 'nodenext', strict: true, skipLibCheck: true, types: ['node'] };
writeFileSync(tsconfig, JSON.stringify({ compilerOptions, files }));

const app = await Application.bootstrapWithPlugins({
  plugin: ['typedoc-plugin-markdown', 'typedoc-vitepress-theme', 'typedoc-plugin-missing-exports'],
  name: 'API reference',
  entryPoints: files.map((file) => file.replaceAll(path.sep, '/')),
  tsconfig,
  out: path.join(root, 'docs/api'),
  docsRoot: path.join(root, 'docs'),
  readme: path.join(root, 'scripts/api/introduction.md'),
  mergeReadme: true,
  internalModule: 'Not exported',
  excludeExternals: true,
  excludePrivate: true,
  disableSources: true,
  groupOrder: ['Decorators', 'Functions', 'Variables', 'Classes', 'Interfaces', 'Type Aliases', '*'],
  preservedTypeAnnotationTags: ['@throws'],
  navigation: { includeGroups: true, includeFolders: false },
  hideBreadcrumbs: true,
  useCodeBlocks: true,
  expandParameters: true,
  parametersFormat: 'table',
  interfacePropertiesFormat: 'table',
  classPropertiesFormat: 'table',
  typeDeclarationFormat: 'table',
  tableColumnSettings: { hideInherited: true, hideOverrides: true, hideModifiers: true },
  pageTitleTemplates: { member: '{name}' },
  validation: { notExported: false },
  treatWarningsAsErrors: true,
  logLevel: 'Warn',
});

// TypeDoc names a module after its file; users know it by its import.
app.converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
  if (!reflection.kindOf(ReflectionKind.Module)) return;
  const file = context.getSymbolFromReflection(reflection)?.declarations?.[0].fileName;
  reflection.name = entries.find((entry) => file && entry.file === path.resolve(file))?.name ?? reflection.name;
});

app.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => {
  const putInGroup = (reflection, text) =>
    (reflection.comment ??= new Comment()).blockTags.push(new CommentTag('@group', [{ kind: 'text', text }]));
  for (const reflection of Object.values(project.reflections)) {
    if (reflection.kindOf(ReflectionKind.Function) && /^[A-Z]/.test(reflection.name)) {
      putInGroup(reflection, 'Decorators');
    }
    // The Markdown theme leaves out the class in `@throws {FlexwireError} if…`, which begins the sentence.
    for (const tag of reflection.comment?.getTags('@throws') ?? []) {
      if (tag.typeAnnotation) tag.content.unshift({ kind: 'code', text: `\`${tag.typeAnnotation.slice(1, -1)}\` ` });
    }
  }
});

const project = await app.convert();
if (project) {
  app.validate(project);
  await app.generateOutputs(project);
}
if (!project || app.logger.hasErrors() || app.logger.hasWarnings()) process.exitCode = 1;
