// For the command line alone, which imports it as `#legacy-project` when a command needs it.
export type { ProjectFiles } from './files/project-files.js';
export type { AccessRule, UrlRule } from './model/access.js';
export type { ClientClass, JavaEnum, JavaType, Member, RemoteMethod, Signature, ValueClass } from './model/classes.js';
export type { Finding, Place } from './model/findings.js';
export type { Movie, MovieChannel, MovieClass } from './model/movie.js';
export type { Bean, Channel, Destination, Filter, FoundMovie, ProjectModel, Servlet } from './model/project.js';
export { chooseMovie } from './movie/choose-movie.js';
export { type LocatedLibrary, locateLibraries } from './movie/libraries.js';
export { readMovie } from './movie/read-movie.js';
export { type MovieWithParts, readMovieFile } from './movie/read-movie-file.js';
export { ruffleLimits } from './movie/ruffle-limits.js';
export { flashvarsIn } from './movie/wrapper-page.js';
export { type LegacyProject, type ProjectOptions, readProject } from './read-project.js';
