import { start } from './application.js';

async function main(): Promise<void> {
  const application = await start(Number(process.env.PORT || 8400), process.env.HOST || undefined);
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void application.close());
  console.log(`listening on ${application.url}`);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
