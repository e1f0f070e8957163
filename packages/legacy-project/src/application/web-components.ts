// The servlets and filters that an annotation declares, in place of web.xml.
import { annotationOf } from '../java/declarations.js';
import type { Types } from '../java/types.js';
import { placeOf } from '../model/findings.js';
import type { Filter, Servlet } from '../model/project.js';
import { textsIn } from '../spring/java-beans.js';

export const annotatedServlets = (types: Types): Servlet[] =>
  annotated('WebServlet', 'name', types).map((it) => ({
    ...it,
    role: types.isA(it.class, /MessageBrokerServlet$/) ? 'broker' : 'other',
  }));

export const annotatedFilters = (types: Types): Filter[] => annotated('WebFilter', 'filterName', types);

function annotated(kind: string, nameKey: string, types: Types): Filter[] {
  return types.classPath.mentioning(new RegExp(`${kind}\\b`)).flatMap((declared) => {
    const annotation = annotationOf(declared, kind);
    if (!annotation) return [];
    return {
      name: textsIn(annotation, [nameKey], types).at(0) ?? declared.name,
      class: declared.name,
      patterns: textsIn(annotation, ['value', 'urlPatterns'], types),
      ...placeOf(annotation),
    };
  });
}
