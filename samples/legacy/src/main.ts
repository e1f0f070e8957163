import { start } from './application.js';

async function main(): Promise<void> {
  const { PORT, HOST, OLD_SERVER } = process.env;
  const application = await start(Number(PORT || 8400), HOST || undefined, OLD_SERVER || undefined);
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void application.close());
  console.log(`listening on ${application.url}`);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
