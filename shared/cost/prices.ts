import listed from './prices.json' with { type: 'json' };

/** US dollars an hour. */
export interface InstancePrice {
  ec2: number;
  emr: number;
}

export type Prices = Omit<typeof listed, 'instances'> & { instances: Record<string, InstancePrice> };

/** Lambda's is the price for arm64, which the stack deploys on. */
export const LIST_PRICES: Prices = listed;
