import { startTestDrive } from './test-drive.js';

async function main(): Promise<void> {
  const { url, close } = await startTestDrive();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void close());
  console.log(`listening on ${url}`);
  console.log(`Open ${url}/ in a browser to take the test drive.`);
}

main().catch((error: NodeJS.ErrnoException) => {
  console.error(error.code === 'EADDRINUSE' ? `${error.message}. Set PORT to a free port.` : error);
  process.exit(1);
});
