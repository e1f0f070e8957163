// A class as it is at run time, which is less than its type: no interfaces, abstract members or overloads.
import type TS from 'typescript';
import type { Project } from './project.js';

/** The class of a type and its ancestors, nearest first, down to the first that JavaScript or EventEmitter supplies. */
export function lineage(project: Project, type: TS.Type): TS.ClassLikeDeclaration[] {
  const { ts, checker } = project;
  // What a mixin returns is the intersection of its class and the base that it was given.
  if (type.isIntersection()) return [...new Set(type.types.flatMap((part) => lineage(project, part)))];
  const symbol = type.getSymbol();
  const declaration = symbol?.declarations?.find(ts.isClassLike);
  if (!symbol || !declaration || /^Event(Emitter|Target)$/.test(project.builtInName(symbol) ?? '')) return [];
  const hasBase = declaration.heritageClauses?.some(({ token }) => token === ts.SyntaxKind.ExtendsKeyword);
  const [base] = hasBase ? checker.getBaseTypes(checker.getDeclaredTypeOfSymbol(symbol) as TS.InterfaceType) : [];
  return [declaration, ...(base ? lineage(project, base) : [])];
}

export function instanceType({ checker }: Project, declaration: TS.ClassLikeDeclaration): TS.Type {
  return checker.getDeclaredTypeOfSymbol(checker.getTypeAtLocation(declaration).symbol);
}

/** The type of the instances of the class that an expression names, or else the expression's own. */
export function instanceTypeOf(project: Project, expression: TS.Expression): TS.Type {
  const type = project.checker.getTypeAtLocation(expression);
  const declaration = type.getProperty('prototype') && type.getSymbol()?.declarations?.find(project.ts.isClassLike);
  return declaration ? instanceType(project, declaration) : type;
}

/** What a class puts on its prototype and its instances. Parameter properties are among them. */
export function instanceMembers({ ts }: Project, declaration: TS.ClassLikeDeclaration): TS.NamedDeclaration[] {
  const isAmbient = declaration.getSourceFile().isDeclarationFile;
  return declaration.members.flatMap((member): TS.NamedDeclaration[] => {
    if (ts.isConstructorDeclaration(member)) {
      return member.parameters.filter((parameter) => ts.isParameterPropertyDeclaration(parameter, member));
    }
    if (ts.getCombinedModifierFlags(member) & (ts.ModifierFlags.Static | ts.ModifierFlags.Abstract)) return [];
    return ts.isMethodDeclaration(member) && !member.body && !isAmbient ? [] : [member];
  });
}

/** `private` or `protected`, neither of which exists at run time. */
export function restriction({ ts }: Project, member: TS.Declaration): 'private' | 'protected' | undefined {
  const flags = ts.getCombinedModifierFlags(member);
  return flags & ts.ModifierFlags.Private ? 'private' : flags & ts.ModifierFlags.Protected ? 'protected' : undefined;
}
