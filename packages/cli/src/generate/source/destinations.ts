// Finds the remoting destinations that decorators and the broker's options declare.
import type TS from 'typescript';
import { instanceType, instanceTypeOf, lineage } from './classes.js';
import { Constants } from './constants.js';
import type { MethodLists } from './exposure.js';
import type { Project } from './project.js';

export interface Destination extends MethodLists {
  readonly id: string;
  readonly type: TS.Type;
}

interface Bean {
  readonly name: string;
  readonly type: TS.Type;
  /** False for a plain class, which is a bean only if a list names it. */
  readonly isDeclared: boolean;
  readonly overrides?: boolean;
}

const STEREOTYPES = ['Component', 'Service', 'Repository', 'Controller', 'Configuration'];

export function findDestinations(project: Project): Destination[] {
  const finder = new DestinationFinder(project);
  return [...finder.decorated(), ...finder.configured()];
}

/** The values that the application gives to an option of this name, wherever it does. */
export function optionValues(project: Project, name: string): TS.Expression[] {
  const { ts } = project;
  return project
    .find((node) => ts.isPropertyAssignment(node) || ts.isShorthandPropertyAssignment(node))
    .filter((property) => ts.isIdentifier(property.name) && property.name.text === name)
    .map((property) => (ts.isPropertyAssignment(property) ? property.initializer : property.name));
}

class DestinationFinder {
  readonly #constants: Constants;
  readonly #beans: Bean[];
  #listed: TS.Type[] | undefined;

  constructor(private readonly project: Project) {
    this.#constants = new Constants(project);
    const named = [...this.#providedBeans(), ...this.#factoryBeans()];
    this.#beans = [...named, ...this.#classBeans().filter(({ type }) => !named.some((bean) => bean.type === type))];
  }

  /** As in the broker, a subclass has its base's destination only if it stands in that class's place. */
  decorated(): Destination[] {
    const { project } = this;
    const families = new Map<TS.ClassLikeDeclaration, Bean[]>();
    for (const bean of this.#beans) {
      const [declarer] = this.#declarers(bean.type);
      if (declarer) families.set(declarer, [...(families.get(declarer) ?? []), bean]);
    }
    return [...families].flatMap(([declarer, family]) => {
      const options = this.#optionsOf(declarer);
      const own = family.filter(({ type }) => lineage(project, type)[0] === declarer);
      const heirs = family.filter((bean) => !own.includes(bean) && (bean.isDeclared || this.#isListed(bean)));
      const replacement = heirs.findLast(({ overrides }) => overrides);
      if (replacement) return [this.#destination(replacement.type, options, (own[0] ?? replacement).name)];
      const isAbstract = project.ts.getCombinedModifierFlags(declarer) & project.ts.ModifierFlags.Abstract;
      const isLeftOut = heirs.some((heir) => this.#isListed(heir)) && !own.some((bean) => this.#isListed(bean));
      const takeOver = heirs.length > 0 && (isAbstract || isLeftOut || own.length === 0);
      // Several subclasses cannot share one id.
      const holders = !takeOver ? own : heirs.length > 1 && options.has('id') ? [] : heirs;
      return holders.map(({ type, name }) => this.#destination(type, options, name));
    });
  }

  configured(): Destination[] {
    const { project } = this;
    const entries = optionValues(project, 'remotingDestinations').flatMap((list) => this.#constants.items(list));
    return entries.flatMap((entry) => {
      const isLiteral = project.ts.isObjectLiteralExpression(this.#constants.resolve(entry));
      const options = this.#constants.properties(isLiteral ? entry : undefined);
      const type = this.#typeOfBean(options.get('bean'));
      if (type && lineage(project, type).length > 0) return [this.#destination(type, options, type.symbol.name)];
      project.warn(entry, 'the class behind this destination is known only at run time, so it is left out.');
      return [];
    });
  }

  #typeOfBean(bean: TS.Expression | undefined): TS.Type | undefined {
    if (!bean) return undefined;
    const { project } = this;
    const name = this.#constants.scalar(bean);
    if (name !== undefined) return this.#beans.find((candidate) => candidate.name === name)?.type;
    const type = instanceTypeOf(project, bean);
    if (type === project.checker.getTypeAtLocation(bean)) return type;
    // A class stands for the bean of that class, or else for the last bean that extends it.
    const [declaration] = lineage(project, type);
    const beans = this.#beans.filter((candidate) => candidate.isDeclared);
    if (beans.some((candidate) => candidate.type === type)) return type;
    return beans.findLast((candidate) => lineage(project, candidate.type).includes(declaration))?.type ?? type;
  }

  #destination(type: TS.Type, options: Map<string, TS.Expression>, beanName: string): Destination {
    // The lists of the class's decorator hold under any id, and a subclass keeps what its base excludes.
    const declared = this.#declarers(type).map((declarer) => this.#optionsOf(declarer));
    const list = (name: string, from?: Map<string, TS.Expression>): string[] | undefined =>
      this.#constants.texts(from?.get(name));
    const [included, allowed] = [options, declared[0]].map((from) => list('includeMethods', from));
    const excluding = [options, declared.find((from) => from.has('excludeMethods'))];
    return {
      id: this.#id(options.get('id')) ?? beanName,
      type,
      includeMethods: included?.filter((name) => allowed?.includes(name) ?? true) ?? allowed,
      excludeMethods: excluding.flatMap((from) => list('excludeMethods', from) ?? []),
    };
  }

  /** The classes of a type that have `@RemotingDestination`, nearest first. */
  #declarers(type: TS.Type): TS.ClassLikeDeclaration[] {
    return lineage(this.project, type).filter((link) => this.project.decorator(link, 'RemotingDestination'));
  }

  #optionsOf(declarer: TS.ClassLikeDeclaration): Map<string, TS.Expression> {
    return this.#constants.options(this.project.decorator(declarer, 'RemotingDestination')!.arguments[0], 'id');
  }

  /** Whether some array names its class, as a list of beans does. */
  #isListed({ type }: Bean): boolean {
    const { project } = this;
    const { ts } = project;
    this.#listed ??= [
      ...project.find(ts.isArrayLiteralExpression).flatMap(({ elements }) => [...elements]),
      ...optionValues(project, 'useClass'),
    ]
      .filter((node) => ts.isIdentifier(node) || ts.isPropertyAccessExpression(node))
      .map((node) => instanceTypeOf(project, node));
    return this.#listed.includes(type);
  }

  #overrides(options: Map<string, TS.Expression>): boolean {
    const override = options.get('override');
    return override !== undefined && this.#constants.scalar(override) === true;
  }

  /** A placeholder stands for its default. */
  #id(expression: TS.Expression | undefined): string | undefined {
    const written = this.#constants.text(expression);
    if (!expression || !written?.includes('${')) return written;
    const id = written.replace(/\$\{[^:}]*:([^}]*)\}/g, '$1');
    const isKnown = !id.includes('${');
    const assumed = isKnown ? `"${id}"` : "the bean's name";
    this.project.warn(
      expression,
      `the id depends on a property. The stub assumes ${assumed} unless it is given another.`,
    );
    return isKnown ? id : undefined;
  }

  #classBeans(): Bean[] {
    const { project } = this;
    return project.find(project.ts.isClassDeclaration).map((declaration) => {
      const stereotype = project.decorator(declaration, ...STEREOTYPES);
      const options = this.#constants.options(stereotype?.arguments[0], 'name');
      const name = this.#constants.text(options.get('name'));
      return {
        overrides: this.#overrides(options),
        name: name ?? decapitalize(declaration.name?.text ?? 'default'),
        isDeclared: (stereotype ?? project.decorator(declaration, 'RemotingDestination')) !== undefined,
        type: instanceType(project, declaration),
      };
    });
  }

  /** From `{ useClass, name }` in a list of beans. */
  #providedBeans(): Bean[] {
    const { project } = this;
    return optionValues(project, 'useClass').flatMap((useClass) => {
      const options = this.#constants.properties(useClass.parent.parent as TS.ObjectLiteralExpression);
      const key = options.get('name') ?? options.get('provide');
      const name = key && this.#constants.scalar(key);
      const bean = { isDeclared: true, overrides: this.#overrides(options), type: instanceTypeOf(project, useClass) };
      if (typeof name === 'string') return [{ ...bean, name }];
      // Without a name it takes that of the bean that it replaces, or else its class's.
      const [declaration] = lineage(project, bean.type);
      const inherits = declaration && !project.decorator(declaration, 'RemotingDestination');
      return bean.overrides && inherits ? [{ ...bean, name: decapitalize(bean.type.symbol.name) }] : [];
    });
  }

  #factoryBeans(): Bean[] {
    const { project } = this;
    return project.find(project.ts.isMethodDeclaration).flatMap((method) => {
      const decorator = project.decorator(method, 'Bean');
      if (!decorator || !method.type) return [];
      const given = this.#constants.text(this.#constants.options(decorator.arguments[0], 'name').get('name'));
      const name = given ?? this.#constants.nameOf(method.name);
      return name === undefined
        ? []
        : [{ name, isDeclared: true, type: project.checker.getTypeFromTypeNode(method.type) }];
    });
  }
}

/** Spring's rule: `ProductService` is `productService`, and `URLService` stays as it is. */
const decapitalize = (name: string): string =>
  /^\p{Lu}{2}/u.test(name) ? name : name.charAt(0).toLowerCase() + name.slice(1);
