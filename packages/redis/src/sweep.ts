import { TRIMMING } from './queues/log-scripts.js';
import { FORMAT, script } from './script.js';

/** Entries that everybody has read stay this long, so that a message is put back by moving a cursor. */
const READ_ENTRY_MICROS = 2_000_000;
const TRIM_INTERVAL_MILLIS = 1000;
/** A lease is made this much longer than it must be, so that it is not renewed at every sweep. */
const LEASE_SLACK_MILLIS = 30_000;

/** Renews the lease, and trims the logs if no node has just done so. Replies with the format and the sequence. */
export const SWEEP = script(
  'sweep',
  `${TRIMMING}
local format = call('HGET', meta, 'format')
if format and format ~= '${FORMAT}' then return {format, '0'} end
keep(meta)
local now, destinations = millis(), base .. 'destinations'
local function keysOf(name)
  return {base .. 'log:' .. name, base .. 'log-state:' .. name, base .. 'readers:' .. name, base .. 'subscribers:' .. name}
end

if tonumber(lease) < now + ARGV[1] then
  lease, kept = whole(now + ARGV[1] + ${LEASE_SLACK_MILLIS}), {}
  call('HSET', meta, 'lease', lease)
  for _, name in ipairs({'meta', 'sessions', 'clients', 'mailboxes', 'backlogs', 'consumers', 'deadlines', 'destinations'}) do
    keep(base .. name)
  end
  for _, name in ipairs(call('SMEMBERS', destinations)) do
    for _, key in ipairs(keysOf(name)) do keep(key) end
  end
end

if math.abs(now - (call('HGET', meta, 'trimmedAt') or 0)) >= ${TRIM_INTERVAL_MILLIS} then
  call('HSET', meta, 'trimmedAt', whole(now))
  for _, name in ipairs(call('SMEMBERS', destinations)) do
    trim(name, micros() - ${READ_ENTRY_MICROS})
    if call('EXISTS', base .. 'readers:' .. name) == 0 and call('XLEN', base .. 'log:' .. name) == 0 then
      call('DEL', unpack(keysOf(name)))
      call('SREM', destinations, name)
    end
  end
end
return {'${FORMAT}', call('HGET', meta, 'sequence')}`,
);
