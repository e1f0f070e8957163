import { Args, Include, MessageException, MessageTemplate, RemotingDestination, Scope, Service } from 'flexwire';
import { z } from 'zod';

export const ROOM = 'chat';

/** One for each session. With Redis its data follows the client from node to node. */
@Service()
@Scope('session')
@RemotingDestination()
export class ChatService {
  private nickname: string | null = null;

  constructor(private readonly messages: MessageTemplate) {}

  @Include()
  @Args(z.string().trim().min(1).max(30))
  async join(nickname: string): Promise<void> {
    await this.messages.send(ROOM, `${nickname} has joined`);
    this.nickname = nickname;
  }

  @Include()
  @Args(z.string().min(1).max(1000))
  async say(text: string): Promise<void> {
    if (this.nickname === null) throw new MessageException('Join before you speak.', { code: 'Chat.NotJoined' });
    await this.messages.send(ROOM, `${this.nickname}: ${text}`);
  }
}
