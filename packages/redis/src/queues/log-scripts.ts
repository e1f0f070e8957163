// Each destination has a stream, `log:NAME`, and a hash about it, `log-state:NAME`. An entry's offset is the size of
// all that was ever appended up to it, so that the size of any stretch is a subtraction.
import { script } from '../script.js';

const ONCE_KEY_MILLIS = 60_000;
/** Roughly what Redis and a node's cache spend on an entry beside its content. */
const ENTRY_OVERHEAD_BYTES = 100;

/** Replies with the size of the log. */
export const APPEND = script(
  'append',
  `
local name, envelope, bytes, once = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
if once and not call('SET', base .. 'once:' .. once, 1, 'NX', 'PX', ${ONCE_KEY_MILLIS}) then return 0 end
local log, stateKey = base .. 'log:' .. name, base .. 'log-state:' .. name
local state = call('HMGET', stateKey, 'head', 'headOffset', 'floor', 'floorOffset')
local previous, offset = state[1] or '0', (state[2] or 0) + #envelope + #bytes + ${ENTRY_OVERHEAD_BYTES}
local sequence = notify('log\\n' .. previous .. '\\n' .. (state[3] or '0') .. '\\n' .. name)
call('XADD', log, sequence .. '-0', 'offset', whole(offset), 'previous', previous, 'envelope', envelope, 'bytes', bytes)
call('HSET', stateKey, 'head', sequence, 'headOffset', whole(offset))
keep(log)
if not state[1] then
  keep(stateKey)
  call('SADD', base .. 'destinations', name)
  keep(base .. 'destinations')
end
return offset - (state[4] or 0)`,
);

/** Defines `trim`, which removes entries up to a sequence, but none that a reader has yet to pass. */
export const TRIMMING = `
local function entryAtOrBefore(name, sequence)
  local entry = call('XREVRANGE', base .. 'log:' .. name, whole(sequence), '-', 'COUNT', 1)[1]
  if entry then return string.sub(entry[1], 1, -3), entry[2][2] end
end

local function trim(name, upTo)
  local slowest = call('ZRANGE', base .. 'readers:' .. name, 0, 0, 'WITHSCORES')[2]
  local floor, offset = entryAtOrBefore(name, math.min(upTo, tonumber(slowest) or upTo))
  if not floor then return end
  call('XTRIM', base .. 'log:' .. name, 'MINID', floor .. '-1')
  call('HSET', base .. 'log-state:' .. name, 'floor', floor, 'floorOffset', offset)
end
`;

export const TRIM = script('trim', `${TRIMMING} trim(ARGV[1], tonumber(ARGV[2]))`);

/** Replies with the first sequence behind which no more than so many bytes follow, and the clients short of it. */
export const LAGGARDS = script(
  'laggards',
  `${TRIMMING}
local name = ARGV[1]
local state = call('HMGET', base .. 'log-state:' .. name, 'floor', 'head', 'headOffset')
local low, high, wanted = tonumber(state[1]) or 0, tonumber(state[2]) or 0, (state[3] or 0) - ARGV[2]
while low < high do
  local middle = low + math.floor((high - low) / 2)
  local _, offset = entryAtOrBefore(name, middle)
  if offset and tonumber(offset) >= wanted then high = middle else low = middle + 1 end
end
return {whole(high), call('ZRANGEBYSCORE', base .. 'readers:' .. name, '-inf', '(' .. whole(high))}`,
);
