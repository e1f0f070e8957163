// A client's subscriptions and their positions are fields of the hash `mailboxes`. A node reads them, works out what
// they become, and commits that only if their version is still the one that it read.
import { script } from '../script.js';

const READ_BYTES = 1024 * 1024;
const SMALL_MAILBOX_BYTES = 4096;

/**
 * Replies with the time, the sequence, the size of all backlogs, the latest rollback, the state of the logs concerned,
 * and the mailboxes. Once the reply is large, it leaves large mailboxes empty, to be asked for again.
 */
export const READ = script(
  'readMailboxes',
  `
local logs, mailboxes, known, bytes = {}, {}, {}, 0
local function read(id)
  if bytes > ${READ_BYTES} and call('HSTRLEN', base .. 'mailboxes', 'subscriptions:' .. id) > ${SMALL_MAILBOX_BYTES} then return {} end
  local fields = call('HMGET', base .. 'mailboxes', 'version:' .. id, 'subscriptions:' .. id, 'positions:' .. id, 'logs:' .. id)
  bytes = bytes + #(fields[2] or '')
  for name in string.gmatch(fields[4] or '', '([^\\n]*)\\n') do
    if not known[name] then
      known[name] = true
      local state = call('HMGET', base .. 'log-state:' .. name, 'head', 'floor')
      logs[#logs + 1] = {name, state[1] or '0', state[2] or '0'}
    end
  end
  return {fields[1] or '', fields[2] or '[]', fields[3] or '[]'}
end
for index, id in ipairs(ARGV) do mailboxes[index] = read(id) end
local totals = call('HMGET', meta, 'sequence', 'backlogBytes', 'rolledBackAt')
return {whole(millis()), totals[1] or '0', totals[2] or '0', totals[3] or '0', logs, mailboxes}`,
  'reads',
);

/**
 * Takes, for each transaction, a number of steps, each as its length and its words. Conditions come first, and the
 * first that fails is the reply. Any other step is a Redis command on one key.
 */
export const COMMIT = script(
  'commitMailboxes',
  `
local now = millis()
local steps = {}
function steps.ifVersion(id, version)
  if (call('HGET', base .. 'mailboxes', 'version:' .. id) or '') ~= version then return 'conflict' end
end
function steps.ifBefore(time)
  if now >= tonumber(time) then return 'conflict' end
end
function steps.ifUntrimmed(name, cursor)
  if tonumber(call('HGET', base .. 'log-state:' .. name, 'floor') or 0) > tonumber(cursor) then return 'conflict' end
end
function steps.ifAlive(id)
  if call('EXISTS', base .. 'client:' .. id) == 0 then return 'refused' end
end
function steps.ifUnclaimed(consumerId, id)
  if (call('HGET', base .. 'consumers', consumerId) or id) ~= id then return 'refused' end
end
function steps.wake(id) notify('mailbox\\n' .. id) end

local function command(name, key, ...)
  call(name, base .. key, ...)
  -- Removing the last member deletes a key, and adding one makes it anew, without its time to live.
  if name == 'HDEL' or name == 'ZREM' then kept[base .. key] = nil else keep(base .. key) end
end

local outcomes = {}
while position < #ARGV do
  local failure
  for _ = 1, tonumber(nextArgument()) do
    local length = tonumber(nextArgument())
    local step = steps[ARGV[position + 1]]
    if not failure and step then failure = step(unpack(ARGV, position + 2, position + length))
    elseif not failure then command(unpack(ARGV, position + 1, position + length)) end
    position = position + length
  end
  outcomes[#outcomes + 1] = failure or 'done'
end
return outcomes`,
);
