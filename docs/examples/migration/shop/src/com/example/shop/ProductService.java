package com.example.shop;

import java.util.List;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.flex.remoting.RemotingDestination;
import org.springframework.security.access.annotation.Secured;
import org.springframework.stereotype.Service;

// #region service
@Service
@RemotingDestination
public class ProductService {
    @Autowired
    private ProductDao products;

    public List<Product> search(String name) {
        return products.findByName(name);
    }

    @Secured("ROLE_ADMIN")
    public void remove(int id) {
        products.delete(id);
    }
}
// #endregion service
