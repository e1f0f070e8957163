import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import express from 'express';
import { Component, PostConstruct, PreDestroy } from 'flexwire';
import { ProductRepository } from './product-repository.js';
import type { Product } from './product.js';

/** Stands in for the XML back end behind the proxy destination `catalog`. It stays on loopback, whatever `HOST` says. */
@Component()
export class CatalogServer {
  readonly #server = createServer(
    express().all('/catalog.xml', async (_request, response) => {
      const products = await this.products.findAll();
      response.type('xml').send(`<catalog>${products.map(productXml).join('')}</catalog>`);
    }),
  );

  constructor(private readonly products: ProductRepository) {}

  get url(): string {
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}/catalog.xml`;
  }

  @PostConstruct()
  async start(): Promise<void> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
  }

  @PreDestroy()
  stop(): void {
    this.#server.close().closeAllConnections();
  }
}

function productXml({ productId, ...fields }: Product): string {
  const elements = Object.entries(fields).map(([name, value]) => `<${name}>${escapeXml(String(value))}</${name}>`);
  return `<product productId="${productId}">${elements.join('')}</product>`;
}

function escapeXml(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}
