// #region destinations
import { type ApplicationContext, type MessageBroker, createMessageBroker } from 'flexwire';
import { proxyAdapter } from 'flexwire/proxy';

export function startBroker(context: ApplicationContext, erp: string): Promise<MessageBroker> {
  return createMessageBroker(context, {
    customDestinations: [
      // <mx:HTTPService destination="catalog" useProxy="true"/>
      { id: 'catalog', adapter: proxyAdapter({ url: `${erp}/catalog.xml` }) },
      // <mx:HTTPService url="…" useProxy="true"/>
      { id: 'DefaultHTTP', adapter: proxyAdapter({ dynamicUrls: [`${erp}/reports/*`] }) },
      // <mx:WebService destination="quotes" useProxy="true"/>
      { id: 'quotes', adapter: proxyAdapter({ wsdl: `${erp}/quotes?wsdl`, soap: `${erp}/quotes` }) },
    ],
  });
}
// #endregion destinations
