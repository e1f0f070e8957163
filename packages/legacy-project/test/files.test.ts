import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { folderWith } from '../../../test/folders.js';
import { readProject } from '../src/index.js';
import {
  BROKER,
  type Files,
  beans,
  findingsOf,
  idsOf,
  read,
  readShop,
  servicesConfig,
  springApp,
  zip,
} from './support.js';

const topic = (id: string): Files => springApp(`${BROKER}<flex:message-destination id="${id}"/>`);
const moved = (files: Files, folder: string): Files =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [name.replace('web/', folder), content]));
const WAR = zip(moved(topic('news'), ''));

describe('an archive', () => {
  it.each([
    ['a war', { 'shop.war': WAR }, 'shop.war', ''],
    ['a war behind a launch script', { 'shop.war': Buffer.concat([Buffer.from('#!/bin/sh\n'), WAR]) }, 'shop.war', ''],
    ['a folder with nothing but a war', { 'dist/shop.war': WAR }, '', 'dist/shop.war!'],
    ['an ear', { 'all.ear': zip({ 'shop.war': WAR }) }, 'all.ear', 'shop.war!'],
  ])('is read as %s', async (_, files, name, webRoot) => {
    const project = await readProject(path.join(folderWith(files), name));
    expect(project).toMatchObject({
      webRoot,
      contextRoot: '/shop',
      destinations: [{ id: 'news', channels: ['polled'] }],
      warnings: [],
    });
  });

  it('has Spring files in its jars read', async () => {
    const jar = zip({
      'spring/a.xml': beans('<import resource="b.xml"/>'),
      'spring/b.xml': beans('<flex:message-destination id="b"/>'),
    });
    expect(
      idsOf(
        await read(
          springApp(`${BROKER}<import resource="classpath:spring/a.xml"/>`, { 'web/WEB-INF/lib/own.jar': jar }),
        ),
      ),
    ).toEqual(['b']);
  });

  it('has no entry that leads out of it', async () => {
    const war = zip({
      ...moved(topic('news'), ''),
      '../evil.swf': 'x',
      'a\\..\\..\\evil.swf': 'x',
      'C:/evil.swf': 'x',
    });
    const project = await readProject(path.join(folderWith({ 'a.war': war }), 'a.war'));
    expect(project.tree.paths.filter((name) => name.includes('evil'))).toEqual([]);
    expect(findingsOf(project)).toEqual(Array(3).fill(expect.stringContaining('leads out of the archive')));
  });

  it.each([
    ['more than it declares', 100, /This was skipped/],
    ['more than any class needs', 2 ** 31, /larger than 4 MiB/],
  ])('is not unpacked to %s', async (_, declared, message) => {
    const jar = zip({ 'com/acme/Shop.class': Buffer.alloc(1_000_000) }, declared);
    expect(findingsOf(await readShop({}, { 'lib/a.jar': jar }))[0]).toMatch(message);
  });

  it('is reported if it is damaged, and refused if it is the project', async () => {
    expect(findingsOf(await readShop({}, { 'lib/a.jar': WAR.subarray(0, 99) }))[0]).toMatch(
      /^lib\/a.jar:0 unread .* not a zip archive/,
    );
    await expect(readProject(path.join(folderWith({ 'a.war': 'text' }), 'a.war'))).rejects.toMatchObject({
      code: 'PROJECT_UNREADABLE',
    });
  });
});

describe('a folder', () => {
  it('is refused if it holds no application', async () => {
    await expect(read({ 'notes.txt': '' })).rejects.toThrow(
      /holds no web.xml, services-config.xml, Spring XML or movie/,
    );
  });

  it('gives its fullest application, names the others, and passes over built copies', async () => {
    const project = await read({
      ...moved(springApp(BROKER), 'admin/src/main/webapp/'),
      'admin/src/main/java/Desk.java': '@Service @RemotingDestination public class Desk {}',
      ...moved(topic('news'), 'shop/src/main/webapp/'),
      ...moved(topic('stale'), 'shop/target/shop/'),
    });
    expect(idsOf(project)).toEqual(['news']);
    expect(findingsOf(project)).toEqual([
      expect.stringMatching(/^admin\/src\/main\/webapp:0 unread This is another web application/),
    ]);
  });

  it('is never left, by a link or by an include', async () => {
    const service =
      '<service id="m" class="flex.messaging.services.MessageService"><destination id="outside"/></service>';
    const config = servicesConfig(
      '<services><service-include file-path="../../../../secret.xml"/><service-include file-path="link.xml"/></services>',
    );
    const top = folderWith({
      'secret.xml': service,
      ...moved(springApp(BROKER, { 'web/WEB-INF/flex/services-config.xml': config }), 'app/web/'),
    });
    symlinkSync(path.join(top, 'secret.xml'), path.join(top, 'app/web/WEB-INF/flex/link.xml'));
    symlinkSync(path.join(top, 'app'), path.join(top, 'app/web/loop'), 'junction');
    const project = await readProject(path.join(top, 'app'));
    expect(project.destinations).toEqual([]);
    expect(findingsOf(project).join('\n')).toMatch(
      /link that leaves the project[^]*secret.xml, which does not exist[^]*read anyway/,
    );
  });

  it('has its movies listed with their pages', async () => {
    const project = await read(
      springApp(BROKER, {
        'web/ui/Shop.swf': '',
        'web/index.jsp': '<embed src="ui/Shop.swf">',
        'web/other.html': '',
        'bin-debug/Shop.swf': '',
      }),
    );
    expect(project.movies).toMatchObject([{ file: 'web/ui/Shop.swf', path: '/ui/Shop.swf', pages: ['web/index.jsp'] }]);
  });

  it('names what no reader follows', async () => {
    const project = await readShop(
      { Shop: 'public class Shop { void start() {\nservice.createDestination(id); } }' },
      { 'src/Desk.groovy': 'class Desk {}' },
    );
    expect(findingsOf(project)).toEqual([
      expect.stringContaining('Desk.groovy:0 unread Groovy'),
      expect.stringContaining('Shop.java:2 unread This creates destinations'),
    ]);
  });

  it.each([
    ['types', `public ${'List<'.repeat(5000)}Shop${'>'.repeat(5000)} get() {}`],
    ['sums', `static final String A = ${'"a" + '.repeat(5000)}A; public void get() {}`],
    ['classes', `public void get() {} ${'class A {'.repeat(3000)}${'}'.repeat(3000)}`],
  ])('may nest its %s without end', async (_, member) => {
    const project = await readShop({ Shop: `public class Shop { ${member} }` });
    expect(project.destinations[0].methods.map(({ name }) => name)).toEqual(['get']);
  });
});
