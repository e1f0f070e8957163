import { FlexContext, RemotingDestination } from 'flexwire';

// #region allowance
@RemotingDestination('labels')
export class Labels {
  async print(text: string, copies: number): Promise<string> {
    const { allowance } = FlexContext;
    await allowance?.pause(); // Others go first if this session has been busy.
    allowance?.spend(text.length * copies); // Throws a fault that names maxRequestCost.
    return text.repeat(copies);
  }
}
// #endregion allowance
